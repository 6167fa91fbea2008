// Comforts of the daily pages. Each works without them.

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
