// Starts the page, fits it to the window or the paper, and takes in new editions.

const readerState = freshState();
let explorer = null;

const all = (selector) => [...document.querySelectorAll(selector)];

/** Figure by figure, so that the page answers meanwhile. Those in sight come first. */
async function drawFigures() {
  const distance = (source) => Math.abs(source.parentElement.getBoundingClientRect().top);
  for (const source of all("script.figure").sort((a, b) => distance(a) - distance(b))) {
    if (source.isConnected) drawFigure(source);
    await new Promise((resolve) => setTimeout(resolve));
  }
}

async function start() {
  const link = (section) => element("a", { href: `#${section.id}` }, section.dataset.name);
  document.querySelector("nav").replaceChildren(...all("section").map(link));
  const data = byId("explorer-data");
  explorer = data && new Explorer(JSON.parse(data.textContent), readerState);
  explorer?.scatter.draw();
  await drawFigures();
  document.querySelector("main").dataset.drawn = "yes";
}

/** The reader keeps the place on the page, and what was unfolded. */
function showEdition(contents) {
  const unfolded = all("details[open]").map((each) => each.id);
  const sideways = all("#explorer .wide").map((each) => each.scrollLeft);
  const anchor = all("section").findLast((each) => each.getBoundingClientRect().top <= innerHeight / 2);
  const [top, scrolled] = [anchor?.getBoundingClientRect().top, scrollY];
  cancelAnimationFrame(explorer?.frame);
  all(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  document.querySelector("main").outerHTML = contents;
  unfolded.forEach((id) => byId(id)?.setAttribute("open", ""));
  const drawn = start();
  all("#explorer .wide").forEach((each, i) => (each.scrollLeft = sideways[i] ?? 0));
  const again = anchor && byId(anchor.id);
  scrollTo(0, again && scrolled ? scrollY + again.getBoundingClientRect().top - top : scrolled);
  return drawn;
}

function fitToPaper(isPrinting) {
  document.body.classList.toggle("printing", isPrinting);
  explorer?.update();
  explorer?.scatter.draw();
  if (isPrinting) all("script.figure").forEach(drawFigure);
  else drawFigures();
  // Paper has no scroll bar.
  for (const box of all(".wide")) {
    box.firstElementChild.style.zoom = "";
    const excess = box.scrollWidth / box.clientWidth;
    if (isPrinting && excess > 1) box.firstElementChild.style.zoom = 0.98 / excess;
  }
}

let resting;
addEventListener("resize", () => {
  clearTimeout(resting);
  resting = setTimeout(() => (explorer?.update(), drawFigures()), 150);
});
addEventListener("beforeprint", () => fitToPaper(true));
addEventListener("afterprint", () => fitToPaper(false));

const PATIENCE = 1500; // ms after the reader's last touch
let touched = -Infinity;
for (const kind of ["pointerdown", "pointermove", "keydown"]) {
  addEventListener(kind, (event) => event.buttons !== 0 && (touched = performance.now()), true);
}
const isBusy = () =>
  performance.now() - touched < PATIENCE ||
  explorer?.parallel.drag ||
  document.body.classList.contains("printing");

start().then(() => followFile(isBusy, showEdition));
