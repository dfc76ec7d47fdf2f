// Pages work without this. It follows a job's progress, and stops an upload that the server would refuse.
"use strict";

async function follow(notice) {
  const status = notice.querySelector("[role=status]");
  for (let wait = 300; ; wait = Math.min(wait * 1.3, 2000)) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    let text = "The server does not answer; still trying";
    try {
      const response = await fetch(`/api/jobs/${notice.dataset.job}`);
      if (response.status < 500) {
        const job = await response.json();
        if (!["queued", "running"].includes(job.state)) return location.reload();
        text = job.progress || "Waiting for its turn";
      }
    } catch {
      // The job outlasts a restart of the server, so keep asking.
    }
    if (status.textContent !== text) status.textContent = text;
    const counts = text.replaceAll(",", "").match(/(\d+) of (\d+)$/);
    Object.assign(notice.querySelector("progress"), { hidden: !counts }, counts && { max: counts[2], value: counts[1] });
  }
}

document.querySelectorAll("[data-job]").forEach(follow);

for (const input of document.querySelectorAll("[data-most-mb]")) {
  input.addEventListener("change", () => {
    const most = input.dataset.mostMb;
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    input.setCustomValidity(size > most * 1e6 ? `The limit is ${most} MB. Compress the file, or split it.` : "");
  });
}
