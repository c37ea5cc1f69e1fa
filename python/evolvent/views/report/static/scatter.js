// The scatter plot of any two columns. A box drawn on it brushes both.

const MOST_MARKS = 600; // of each kind

class ScatterPlot {
  constructor(explorer) {
    this.explorer = explorer;
    this.plot = byId("scatter");
    ["across", "upward"].forEach((id, side) => {
      const options = explorer.columns.map((each) => element("option", { value: each.key }, each.label));
      byId(id).replaceChildren(...options);
      byId(id).value = explorer.state.plotted[side];
      byId(id).onchange = () => {
        explorer.state.plotted[side] = byId(id).value;
        explorer.update();
      };
    });
  }

  get pair() {
    return this.explorer.state.plotted.map((key) => this.explorer.column(key));
  }

  /** plotly takes longer than a frame, so during a drag it waits for the hand to rest. */
  drawSoon() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.plot.isConnected && this.draw(), 80);
  }

  draw() {
    clearTimeout(this.timer);
    const { selected, unselected, winners, picked, limits, numbers, kind } = this.explorer;
    const [across, upward] = this.pair;
    const size = selected.length > MOST_MARKS ? 5 : 7;
    const trace = (name, all, marker) => {
      const known = (row) => !Number.isNaN(across.values[row] + upward.values[row]);
      const rows = evenly(all.filter(known), MOST_MARKS);
      const words = (column, row) => plain(`${column.name} = ${column.quantity(column.values[row])}`);
      return {
        name,
        marker,
        mode: "markers",
        x: rows.map((row) => across.values[row]),
        y: rows.map((row) => upward.values[row]),
        customdata: rows,
        text: rows.map((row) => `trial ${numbers[row]}<br>${words(across, row)}<br>${words(upward, row)}`),
        hoverinfo: "text",
      };
    };
    const winning = kind === "front" ? { symbol: "diamond", size: size + 1 } : { symbol: "star", size: 16 };
    const traces = [
      trace("not selected", unselected, { color: "#dcdcdc", size: 5 }),
      ...this.explorer.byStanding(selected).reverse().map(({ words, rows, symbol, colour }) =>
        trace(words, rows, { symbol, color: colour, size })),
      trace(kind === "front" ? "efficient" : "wins", winners, { ...winning, color: VERMILION }),
      trace("picked", picked, { symbol: "circle-open", color: GREEN, size: 16, line: { width: 2 } }),
    ];
    const line = { color: INK, width: 1, dash: "dash" };
    const shapes = limits.flatMap(({ column, at }) => [
      ...(column === across ? [{ type: "line", line, x0: at, x1: at, yref: "paper", y0: 0, y1: 1 }] : []),
      ...(column === upward ? [{ type: "line", line, y0: at, y1: at, xref: "paper", x0: 0, x1: 1 }] : []),
    ]);
    const layout = plotLayout(this.plot, {
      xaxis: ScatterPlot.axis(across),
      yaxis: ScatterPlot.axis(upward),
      shapes,
      selections: [],
      showlegend: true,
      uirevision: this.explorer.state.plotted.join(), // a zoom lasts until other columns are chosen
      selectionrevision: Math.random(),
    });
    layout.dragmode &&= "select";
    layout.selectdirection = "d";
    const isNew = !this.plot.on;
    Plotly.react(this.plot, traces.filter((each) => each.x.length), layout, plotConfig("select2d"));
    if (isNew) this.listen();
  }

  static axis(column) {
    const ticks = column.ticks || (column.whole || column.log ? column.marks() : null);
    return {
      title: { text: plain(column.label) },
      type: column.log ? "log" : "linear",
      range: [...column.ends],
      ...(ticks && { tickvals: ticks, ticktext: ticks.map((each) => plain(column.text(each))) }),
    };
  }

  listen() {
    this.plot.on("plotly_selected", (event) => {
      if (!event?.range) return;
      const [across, upward] = this.pair;
      const rising = (ends) => [Math.min(...ends), Math.max(...ends)];
      this.explorer.brush({ [across.key]: rising(event.range.x), [upward.key]: rising(event.range.y) });
    });
    this.plot.on("plotly_click", (event) => this.explorer.pick(event.points[0].customdata, true));
  }
}
