// Comforts of the staff pages. Each page works without them.

function closeMenus(except) {
  for (const menu of document.querySelectorAll(".dropdown[open]")) menu.open = menu === except;
}
document.addEventListener("click", (event) => closeMenus(event.target.closest(".dropdown")));
document.addEventListener("keydown", (event) => event.key === "Escape" && closeMenus());

const round = document.querySelector("form.round");
if (round) {
  const language = document.documentElement.lang;
  const stops = [...round.querySelectorAll("input[type=text]:not(.day), .save button")];
  let isUnsaved = false;

  // A hint only: the server reads the number itself, and refuses one that is ambiguous.
  const showHeat = (input) => {
    const line = input.closest("tr");
    const output = line.querySelector("output");
    const typed = input.value.trim().replace(language === "de" ? "," : ".", "#");
    const isPlain = /^\d+(#\d+)?$/.test(typed) && line.dataset.before;
    const kwh = (Number(typed.replace("#", ".")) - line.dataset.before) * line.dataset.kwh;
    output.value = isPlain ? `${Math.round(kwh).toLocaleString(language)} kWh` : "";
    output.classList.toggle("falls", kwh < 0);
  };

  round.addEventListener("input", ({ target }) => {
    isUnsaved = true;
    if (target.matches(".number")) showHeat(target);
  });
  round.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    const follows = (stop) =>
      event.target.compareDocumentPosition(stop) & Node.DOCUMENT_POSITION_FOLLOWING;
    stops.find(follows)?.focus();
  });
  round.addEventListener("submit", () => (isUnsaved = false));
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());
  round.querySelectorAll(".number").forEach(showHeat);
  if (!round.querySelector("[aria-invalid=true], .notice")) stops[0]?.focus();
}

// Follows a job. Without scripts, its page reloads itself.
const watched = document.querySelector("[data-progress]");

async function follow() {
  try {
    const response = await fetch(watched.dataset.progress);
    const state = response.ok && !response.redirected ? await response.json() : {};
    if (!state.active) return location.reload();
    const bar = watched.querySelector("progress");
    if (state.total) Object.assign(bar, { max: state.total, value: state.done });
    else bar.removeAttribute("value");
    watched.querySelector("[role=status]").textContent = state.text;
  } catch {
    // The server is out of reach for now; the job may well be going on.
  }
  setTimeout(follow, 700);
}
if (watched) follow();

// What was previewed is what gets confirmed: after a change, preview again.
for (const form of document.querySelectorAll("form[data-previewed]")) {
  form.addEventListener("input", () => {
    for (const button of document.querySelectorAll("[data-needs-preview]")) button.disabled = true;
  });
}

// Waits for the server, which stops for a restore.
const restoring = document.querySelector("[data-restoring]");

async function awaitRestore() {
  const answer = await fetch(restoring.dataset.restoring).catch(() => null);
  if (answer?.status === 200) restoring.querySelector("a").click();
  else setTimeout(awaitRestore, 1000);
}
if (restoring) awaitRestore();
