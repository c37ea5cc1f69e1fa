// Parallel coordinates, with brushes and limits to drag. plotly's own need WebGL.

const MOST_LINES = 600; // of each kind
const LAYERS = 12; // one path does not darken where its lines cross, so they are dealt to several
const TOP = 46;
const SIDE = 48;
const NARROWEST = 72;

class ParallelCoordinates {
  constructor(explorer) {
    this.explorer = explorer;
    this.box = byId("parallel");
    this.svg = element("svg:svg", { role: "img", "aria-label": "Parallel coordinates" });
    this.box.replaceChildren(this.svg);
    this.svg.onpointermove = (event) => this.drag?.(this.shareAt(event));
    this.svg.onpointerup = this.svg.onpointercancel = () => (this.drag = null);
  }

  shareAt(event) {
    const y = event.clientY - this.svg.getBoundingClientRect().top;
    return clamp(1 - (y - TOP) / this.length, 0, 1);
  }

  y(column, value) {
    return TOP + this.length * (1 - column.share(value));
  }

  /** The picture holds the pointer, since its parts are made anew at each move. */
  grab(event, drag) {
    event.preventDefault();
    this.svg.setPointerCapture(event.pointerId);
    this.drag = drag;
  }

  draw() {
    const { shown, selected, unselected, winners, picked } = this.explorer;
    const width = Math.max(this.box.clientWidth, 2 * SIDE + NARROWEST * (shown.length - 1));
    this.gap = (width - 2 * SIDE) / Math.max(shown.length - 1, 1);
    this.length = document.body.classList.contains("printing") ? 200 : 280;
    this.svg.setAttribute("width", width);
    this.svg.setAttribute("height", TOP + this.length + 8);
    const faint = clamp(4 / Math.sqrt(Math.min(selected.length, MOST_LINES)), 0.1, 0.7);
    const kinds = this.explorer.byStanding(selected).reverse();
    this.svg.replaceChildren(
      ...this.lines(unselected, SILVER, 0.25, 1),
      ...kinds.flatMap(({ rows, colour }) => this.lines(rows, colour, faint, 1)),
      ...this.lines(winners, VERMILION, winners.length > 1 ? 0.6 : 1, winners.length > 1 ? 1.2 : 3),
      ...this.lines(picked, GREEN, 1, 3),
      ...shown.map((column, i) => this.axis(column, SIDE + i * this.gap)),
    );
  }

  lines(rows, stroke, opacity, width) {
    const paths = Array(Math.min(rows.length, LAYERS)).fill("");
    evenly(rows, MOST_LINES).forEach((row, count) => {
      let pen = "M";
      this.explorer.shown.forEach((column, i) => {
        const value = column.values[row];
        const y = this.y(column, value).toFixed(1);
        if (!Number.isNaN(value)) paths[count % LAYERS] += `${pen}${(SIDE + i * this.gap).toFixed(1)} ${y}`;
        pen = Number.isNaN(value) ? "M" : "L";
      });
    });
    const look = { class: "lines", stroke, "stroke-opacity": opacity, "stroke-width": width };
    return paths.map((d) => element("svg:path", { d, ...look }));
  }

  axis(column, x) {
    const fitting = Math.floor(Math.min(this.gap, 2 * SIDE) / 7.5);
    const cut = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);
    const text = (words, attributes, ...more) => element("svg:text", attributes, words, ...more);
    const band = (kind, from, to, half) =>
      element("svg:rect", { class: kind, x: -half, width: 2 * half, y: from, height: to - from });
    const bottom = TOP + this.length;
    const limits = this.explorer.limits.filter((limit) => limit.column === column);
    const brush = this.explorer.state.brushes[column.key];
    const strip = band("strip", TOP - 6, bottom + 6, 16);
    strip.onpointerdown = (event) => this.beginBrush(event, column);
    const middle = { "text-anchor": "middle" };
    const parts = [
      text(cut(column.name, fitting), { class: "name", y: 16, ...middle }, element("svg:title", {}, column.label)),
      text(cut(column.unit, fitting), { y: 31, ...middle }),
      element("svg:line", { y1: TOP, y2: bottom, stroke: INK }),
      ...column.marks().flatMap((value) => {
        const y = this.y(column, value);
        return [
          element("svg:line", { x1: -4, y1: y, y2: y, stroke: INK }),
          text(cut(column.text(value, 10), 9), { x: -6, y: y + 4, "text-anchor": "end" }),
        ];
      }),
      strip,
    ];
    if (brush) parts.push(band("brush", this.y(column, brush[1]), this.y(column, brush[0]), 7));
    for (const limit of limits) {
      const y = this.y(column, limit.at);
      const handle = element("svg:path", {
        class: "handle",
        "data-limit": limit.id,
        d: `M-12 ${y}h24v${-4 * limit.sign}l-12 ${-10 * limit.sign}l-12 ${10 * limit.sign}z`,
        onpointerdown: (event) => this.beginMove(event, limit),
      });
      parts.push(
        limit.sign > 0 ? band("barred", TOP, y, 5) : band("barred", y, bottom, 5),
        handle,
        text(column.text(limit.at), { class: "bound", x: 15, y: y + 4 - 4 * limit.sign }),
      );
    }
    return element("svg:g", { transform: `translate(${x})`, "data-axis": column.key }, ...parts);
  }

  beginBrush(event, column) {
    const start = this.shareAt(event);
    // At an end it is open, and takes in the outliers that stand there.
    const value = (share) => (share <= 0 ? -Infinity : share >= 1 ? Infinity : column.at(share));
    this.explorer.brush({ [column.key]: null });
    this.grab(event, (share) => {
      const ends = [Math.min(start, share), Math.max(start, share)].map(value);
      this.explorer.brush({ [column.key]: Math.abs(share - start) > 0.01 ? ends : null });
    });
  }

  beginMove(event, limit) {
    const offset = limit.column.share(limit.at) - this.shareAt(event);
    this.grab(event, (share) => this.explorer.move(limit.id, limit.column.at(clamp(share + offset, 0, 1))));
  }
}
