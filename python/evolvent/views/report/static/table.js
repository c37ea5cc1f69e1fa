// The table of the selected trials, a page at a time.

const PAGE_ROWS = 12;

class TrialTable {
  constructor(explorer) {
    this.explorer = explorer;
    this.sorted = {};
    const turn = (step) => () => {
      explorer.state.page += step;
      this.draw();
    };
    byId("earlier").onclick = turn(-1);
    byId("later").onclick = turn(1);
  }

  /** Unless a column is chosen, the winners lead, and then the feasible by their merit. */
  rows() {
    const { state, selected, wins, standing, numbers, count } = this.explorer;
    const values = state.sort && (this.explorer.column(state.sort.key)?.values ?? numbers);
    if (!values) {
      const tier = (row) => (wins[row] ? 0 : standing[row] === FEASIBLE ? 1 : 2);
      return [0, 1, 2].flatMap((each) => selected.filter((row) => tier(row) === each));
    }
    const { key, sign } = state.sort;
    this.sorted[sign + key] ??= rankRows([Float64Array.from(values, (each) => sign * each)], count);
    return this.sorted[sign + key].filter((row) => this.explorer.isSelected[row]);
  }

  turnTo(row) {
    this.explorer.state.page = Math.floor(Math.max(this.rows().indexOf(row), 0) / PAGE_ROWS);
  }

  draw() {
    const { state, shown } = this.explorer;
    const rows = this.rows();
    state.page = clamp(state.page, 0, Math.max(Math.ceil(rows.length / PAGE_ROWS) - 1, 0));
    const first = state.page * PAGE_ROWS;
    const page = rows.slice(first, first + PAGE_ROWS);
    const heads = [
      this.head("trial", "trial"),
      element("th", { class: "words" }, "standing"),
      ...shown.map((column) => this.head(column.key, column.label)),
    ];
    byId("trials").replaceChildren(
      element("thead", {}, element("tr", {}, ...heads)),
      element("tbody", {}, ...page.map((row) => this.line(row))),
    );
    byId("earlier").disabled = first === 0;
    byId("later").disabled = first + PAGE_ROWS >= rows.length;
    byId("rows").textContent = rows.length
      ? `Rows ${grouped(first + 1)} to ${grouped(first + page.length)} of ${grouped(rows.length)}.`
      : "";
  }

  /** Clicks sort it upward, downward, and as at first. */
  head(key, label) {
    const { state } = this.explorer;
    const sign = state.sort?.key === key ? state.sort.sign : 0;
    const onclick = () => {
      Object.assign(state, { page: 0, sort: sign < 0 ? null : { key, sign: sign ? -1 : 1 } });
      this.draw();
    };
    const order = sign !== 0 && (sign > 0 ? "ascending" : "descending");
    return element("th", { "aria-sort": order }, element("button", { onclick }, label));
  }

  line(row) {
    const { shown, limits, standings, standing, wins, picked, kind } = this.explorer;
    const cell = (column) => {
      const value = column.values[row];
      const broken = limits.some((limit) => limit.column === column && breaks(limit, row));
      return element("td", { class: broken && !Number.isNaN(value) && "breaks" }, column.text(value));
    };
    const words = wins[row] ? (kind === "front" ? "efficient" : "wins") : standings[standing[row]].words;
    return element(
      "tr",
      {
        class: `${wins[row] ? "wins" : ""} ${picked.includes(row) ? "picked" : ""}`,
        onclick: (event) => event.target.href || this.explorer.pick(row),
      },
      element("td", {}, this.explorer.named(row)),
      element("td", { class: "words" }, words),
      ...shown.map(cell),
    );
  }
}
