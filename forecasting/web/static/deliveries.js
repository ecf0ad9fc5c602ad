// Follows a run that is under way, and shows its result when it ends.
const POLL_MILLISECONDS = 1000;
const run = document.querySelector("[data-progress]");

async function follow() {
  try {
    const response = await fetch(run.dataset.progress, { headers: { Accept: "application/json" } });
    if (response.status === 401) return location.reload(); // to sign in again
    if (response.ok) {
      const status = await response.json();
      if (!status.running) return location.replace(run.dataset.result);
      const bar = run.querySelector("progress");
      const stage = run.querySelector("[aria-live]");
      if (stage.textContent !== status.stage) stage.textContent = status.stage;
      if (status.total) bar.value = status.done / status.total;
    }
  } catch {
    // The server may be restarting.
  }
  setTimeout(follow, POLL_MILLISECONDS);
}

if (run) follow();
