// Links the views. They draw what is here, and change only `state`, which is all that the reader
// has done. It goes by names and numbers, so that it outlasts a new edition of the page.

const freshState = () => ({
  moved: {}, // the limits that were dragged or added, by id
  brushes: {},
  axes: {}, // those that were shown or hidden
  hidden: {}, // standings
  reason: null,
  picked: null,
  plotted: null,
  sort: null,
  page: 0,
});

const limitId = (key, sign) => `${sign > 0 ? "+" : "-"}${key}`;

class Explorer {
  constructor(data, state) {
    const { count, total, bestLeftOut, kind, goals, concessions, standings } = data;
    Object.assign(this, { data, state, count, total, bestLeftOut, kind, goals, concessions, standings });
    this.columns = data.columns.map((each) => new Column(each));
    this.numbers = unpack(data.numbers, Uint32Array);
    this.reasonOf = unpack(data.reason, Uint32Array);
    this.candidates = unpack(data.candidates, Uint8Array);
    this.stored = unpack(data.standing, Uint8Array);
    this.merits = data.merits.map((each) => unpack(each));
    this.ranked = rankRows(this.merits, count);
    this.stated = Object.fromEntries(data.limits.map(({ key, sign, at }) => [limitId(key, sign), at]));
    if (!state.plotted?.every((key) => this.column(key))) state.plotted = data.plotted;
    this.judge({});
    [this.statedWinner] = this.winners;

    this.panel = new LimitPanel(this);
    this.parallel = new ParallelCoordinates(this);
    this.scatter = new ScatterPlot(this);
    this.table = new TrialTable(this);
    this.listen();
    this.update();
  }

  column(key) {
    return this.columns.find((column) => column.key === key);
  }

  side(id) {
    return { id, column: this.column(id.slice(1)), sign: id[0] === "+" ? 1 : -1 };
  }

  /** A trial's number, as a link if its folder is kept. */
  named(row) {
    const [number, rest] = [String(this.numbers[row]), this.data.folders[row]];
    return rest === undefined ? number : element("a", { href: this.data.folder + rest, title: "Its folder" }, number);
  }

  byStanding(rows) {
    const kinds = this.standings.map((each) => ({ ...each, rows: [] }));
    for (const row of rows) kinds[this.standing[row]].rows.push(row);
    return kinds.filter((each) => each.rows.length);
  }

  move(id, at) {
    this.state.moved[id] = at;
    this.updateSoon();
  }

  /** By the columns' keys: the ends, or null for no brush. */
  brush(brushes) {
    Object.assign(this.state.brushes, brushes);
    this.state.page = 0;
    this.updateSoon();
  }

  pick(row, turnsPage = false) {
    this.state.picked = this.state.picked === this.numbers[row] ? null : this.numbers[row];
    if (turnsPage) this.table.turnTo(row);
    this.updateSoon();
  }

  judge(moved) {
    const key = JSON.stringify(moved);
    if (key === this.judged) return;
    this.judged = key;
    this.limits = Object.entries({ ...this.stated, ...moved })
      .map(([id, at]) => ({ ...this.side(id), at, stated: this.stated[id] }))
      .filter((limit) => limit.column);
    this.standing = this.stored.map((standing, row) => {
      if (standing !== FEASIBLE && standing !== INFEASIBLE) return standing;
      return this.limits.some((limit) => breaks(limit, row)) ? INFEASIBLE : FEASIBLE;
    });
    this.feasible = this.ranked.filter((row) => this.candidates[row] && this.standing[row] === FEASIBLE);
    this.winners = winnersAmong(this.feasible, this);
    this.wins = new Uint8Array(this.count);
    for (const row of this.winners) this.wins[row] = 1;
  }

  select() {
    const { brushes, hidden, reason, axes, picked } = this.state;
    const spans = this.columns.filter((each) => brushes[each.key]).map((each) => [each.values, ...brushes[each.key]]);
    const group = this.data.reasons.indexOf(reason) + 1;
    this.isSelected = this.standing.map(
      (standing, row) =>
        !hidden[standing] &&
        (!group || this.reasonOf[row] === group) &&
        spans.every(([values, low, high]) => low <= values[row] && values[row] <= high),
    );
    this.selected = this.ranked.filter((row) => this.isSelected[row]);
    this.unselected = this.ranked.filter((row) => !this.isSelected[row] && !hidden[this.standing[row]]);
    this.picked = [this.numbers.indexOf(picked)].filter((row) => row >= 0);
    // A brush must stay in sight.
    this.shown = this.columns.filter(({ key }) => brushes[key] || (axes[key] ?? this.data.axes.includes(key)));
  }

  updateSoon() {
    this.frame ||= requestAnimationFrame(() => this.update());
  }

  update() {
    cancelAnimationFrame(this.frame);
    this.frame = 0;
    this.judge(this.state.moved);
    this.select();
    this.panel.draw();
    this.parallel.draw();
    this.table.draw();
    this.scatter.drawSoon();
    this.drawControls();
  }

  drawControls() {
    const counts = this.standings.map(() => 0);
    for (const standing of this.standing) counts[standing]++;
    [...byId("kinds").children].forEach((label, standing) => {
      label.hidden = !counts[standing];
      label.firstChild.checked = !this.state.hidden[standing];
      label.lastChild.textContent = ` ${this.standings[standing].words} (${grouped(counts[standing])})`;
    });
    byId("axes").querySelectorAll("input").forEach((box, i) => (box.checked = this.shown.includes(this.columns[i])));
    const isCrowd = counts.some((count) => count > MOST_LINES);
    const trials = counted(this.count, "trial") + (this.count < this.total ? " on this page" : "");
    byId("selected").textContent =
      `${grouped(this.selected.length)} of ${trials} selected.` +
      (isCrowd ? ` The pictures draw up to ${MOST_LINES} of each kind, and the table lists all.` : "") +
      (this.shown.length < this.columns.length ? ` ${this.shown.length} of ${this.columns.length} axes are shown.` : "");
    byId("clear").hidden = this.selected.length === this.count;
  }

  listen() {
    const box = (choices, key, words, sense, style = false) => {
      const onchange = ({ target }) => {
        this.state[choices][key] = target.checked === sense;
        if (choices === "axes") delete this.state.brushes[key];
        this.update();
      };
      return element("label", {}, element("input", { type: "checkbox", style, onchange }), ` ${words}`);
    };
    const kinds = this.standings.map((each, i) => box("hidden", i, each.words, false, `accent-color: ${each.colour}`));
    byId("kinds").replaceChildren(...kinds);
    byId("axes").lastElementChild.replaceChildren(...this.columns.map((each) => box("axes", each.key, each.name, true)));
    const selectOnly = (reason) => {
      Object.assign(this.state, { brushes: {}, hidden: {}, reason, page: 0 });
      this.update();
    };
    byId("clear").onclick = () => selectOnly(null);
    for (const button of document.querySelectorAll("[data-reason]")) {
      button.onclick = () => {
        selectOnly(this.data.reasons[button.dataset.reason - 1]);
        byId("parallel").scrollIntoView();
      };
    }
  }
}
