// Draws figures with plotly, in SVG alone: WebGL may be missing, and does not print.

const INK = "#1a1a1a";
const VERMILION = "#d55e00";
const GREEN = "#009e73";
const SILVER = "#c4c4c4";

/** plotly reads tags and entities in any text. */
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

// The buttons are listed, since plotly's own choice has one that uploads the figure.
const plotConfig = (...buttons) => ({
  modeBarButtons: [[...buttons, "zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
  displaylogo: false,
  showTips: false,
  typesetMath: false,
});

function plotLayout(plot, { xaxis, yaxis, ...own }) {
  const style = getComputedStyle(document.body);
  const size = parseFloat(style.fontSize) - 2;
  const axis = (given) => ({
    automargin: true,
    zeroline: false,
    gridcolor: "#ebebeb",
    showline: true,
    linecolor: SILVER,
    exponentformat: "e",
    minexponent: 5,
    ...given,
    title: { ...given.title, standoff: 6, font: { size } },
  });
  return {
    width: plot.clientWidth,
    height: plot.clientHeight,
    margin: { l: 50, r: 12, t: 12, b: 36 },
    font: { family: style.fontFamily, size, color: INK },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    // On a touch screen a figure must not catch the finger that scrolls the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    xaxis: axis(xaxis),
    yaxis: axis(yaxis),
    ...own,
  };
}

/** At the size that its place has now. */
function drawFigure(source) {
  const plot = source.previousElementSibling;
  const size = `${plot.clientWidth} ${plot.clientHeight}`;
  if (plot.dataset.size === size) return;
  plot.dataset.size = size;
  const { data, layout } = JSON.parse(source.textContent);
  Plotly.newPlot(plot, data, plotLayout(plot, layout), plotConfig());
}
