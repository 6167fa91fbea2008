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
