// Two runs side by side: one set of controls for their videos, and the steps that matter in view.

const videosIn = (box) => [...box.querySelectorAll("video")];
const isPlaying = (video) => !video.paused && !video.ended;

/** Whether a video is on its way to its end, so that stillness does not mean absence. */
export const isWatching = (box) => videosIn(box).some(isPlaying);

export function setUpRuns(box) {
  const [controls, runs] = [box.querySelector(".player"), box.querySelector(".runs")];
  if (controls) connect(controls, videosIn(box));
  if (runs) revealDifference(runs, box.querySelector(".more"));
}

function connect(controls, videos) {
  const [toggle, replay, position] = controls.children;
  const longest = () => Math.max(0, ...videos.map((it) => it.duration).filter(Number.isFinite));
  // A video that cannot be played has said so already.
  const play = (video) => video.play().catch(() => {});
  const seek = (time) => videos.forEach((it) => (it.currentTime = time));

  toggle.addEventListener("click", () => {
    const unfinished = videos.filter((it) => !it.ended);
    if (videos.some(isPlaying)) videos.forEach((it) => it.pause());
    else (unfinished.length > 0 ? unfinished : videos).forEach(play);
  });
  replay.addEventListener("click", () => {
    seek(0);
    videos.forEach(play);
  });
  position.addEventListener("input", () => {
    const time = position.value * longest();
    videos.forEach((it) => it.pause());
    seek(time);
  });
  // The arrow keys go back to answering.
  position.addEventListener("pointerup", () => position.blur());

  function follow() {
    toggle.firstChild.textContent = videos.some(isPlaying) ? "Pause " : "Play ";
    position.value = Math.max(...videos.map((it) => it.currentTime)) / (longest() || 1);
  }
  for (const video of videos) {
    for (const kind of ["play", "pause", "timeupdate"]) video.addEventListener(kind, follow);
  }
  if (!matchMedia("(prefers-reduced-motion)").matches) videos.forEach(play);
}

function revealDifference(runs, more) {
  const [above, below] = more.children;
  function follow() {
    above.disabled = runs.scrollTop < 8;
    below.disabled = runs.scrollHeight - runs.scrollTop - runs.clientHeight < 8;
    more.hidden = above.disabled && below.disabled;
  }
  above.addEventListener("click", () => runs.scrollBy(0, -0.8 * runs.clientHeight));
  below.addEventListener("click", () => runs.scrollBy(0, 0.8 * runs.clientHeight));
  runs.addEventListener("scroll", follow);
  new ResizeObserver(follow).observe(runs);
  follow();

  // Pictures and videos stay in view.
  if (runs.querySelector(".clip")) return;
  const differences = [...runs.querySelectorAll(".differs")].map((it) => it.getBoundingClientRect());
  const view = runs.getBoundingClientRect();
  const hidden = Math.max(...differences.map((it) => it.bottom)) - view.bottom;
  const spare = Math.min(...differences.map((it) => it.top)) - view.top;
  if (hidden > 0) runs.scrollTop = Math.min(hidden + 16, spare);
}
