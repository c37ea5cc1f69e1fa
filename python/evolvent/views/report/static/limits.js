// The limits as sliders and numbers, and the words about the design that wins under them.

const SLIDER_STEPS = 1000;
const MOST_NAMED = 16; // parameters of the winner

const relation = (sign) => (sign > 0 ? "≤" : "≥");

class LimitPanel {
  constructor(explorer) {
    this.explorer = explorer;
    this.lines = new Map();
    byId("reset-limits").onclick = () => {
      explorer.state.moved = {};
      explorer.update();
    };
    byId("add-limit").onchange = ({ target }) => {
      const { column, sign } = explorer.side(target.value);
      explorer.state.axes[column.key] = true;
      explorer.move(target.value, column.at(sign > 0 ? 1 : 0));
    };
  }

  draw() {
    const { limits, columns, state } = this.explorer;
    // The inputs stay as long as the limits do, since one of them may be in the reader's hand.
    const ids = JSON.stringify(limits.map((limit) => limit.id));
    if (ids !== this.ids) {
      this.ids = ids;
      this.lines = new Map(limits.map((limit) => [limit.id, this.line(limit)]));
      byId("limits").replaceChildren(...this.lines.values());
      const options = columns
        .filter((column) => !column.labels)
        .flatMap((column) => [1, -1].map((sign) => [limitId(column.key, sign), `${column.name} ${relation(sign)}`]))
        .filter(([id]) => !this.lines.has(id))
        .map(([value, words]) => element("option", { value }, words));
      byId("add-limit").replaceChildren(element("option", { value: "" }, "Add a limit…"), ...options);
    }
    for (const { id, column, at, stated } of limits) {
      const [, slider, typed, note] = this.lines.get(id).children;
      if (this.typing !== slider) slider.value = SLIDER_STEPS * column.share(at);
      if (this.typing !== typed) typed.value = at;
      const change = stated === undefined ? "added" : at === stated ? "" : `stated ${column.text(stated)}`;
      note.textContent = [column.unit, change].filter(Boolean).join(", ");
    }
    this.typing = null;
    byId("reset-limits").disabled = !Object.keys(state.moved).length;
    byId("winner").replaceChildren(...this.verdict());
  }

  line({ id, column, sign }) {
    const words = `${column.name} ${relation(sign)}`;
    const input = (attributes, read) => {
      const oninput = ({ target }) => {
        this.typing = target;
        if (Number.isFinite(target.valueAsNumber)) this.explorer.move(id, read(target.valueAsNumber));
      };
      return element("input", { ...attributes, "aria-label": words, oninput });
    };
    return element(
      "div",
      { class: "limit" },
      element("span", {}, words),
      input({ type: "range", max: SLIDER_STEPS }, (steps) => column.at(steps / SLIDER_STEPS)),
      input({ type: "number", step: "any" }, (value) => value),
      element("span", { class: "aside" }),
    );
  }

  verdict() {
    const { explorer } = this;
    const { kind, winners, feasible, limits, count, total } = explorer;
    const isMoved = limits.some((limit) => limit.at !== limit.stated);
    const under = !limits.length ? "With no limits" : `Under ${isMoved ? "these" : "the stated"} limits`;
    const line = (look, ...words) => element("p", { class: look }, ...words);
    const among = count < total ? " on this page" : "";
    const lines = [];
    if (kind === "none" || !winners.length) {
      lines.push(line("goal", `${under}, ${counted(feasible.length, "design")}${among} ${feasible.length === 1 ? "is" : "are"} feasible.`));
    } else if (kind === "front") {
      lines.push(line("goal", `${under}, the front has ${counted(winners.length, "design")}.`));
      lines.push(line("", explorer.goals.map((key) => this.span(explorer.column(key))).join(", ")));
    } else {
      const [row] = winners;
      const others = explorer.columns.filter((column) => !explorer.goals.includes(column.key));
      const values = (columns) => columns.map((each) => `${each.name}\u00a0=\u00a0${each.quantity(each.values[row], 5)}`).join(", ");
      const parameters = others.filter((column) => column.kind === "parameter");
      const limited = others.filter((column) => column.kind === "output" && limits.some((limit) => limit.column === column));
      lines.push(line("goal", `${under}, trial `, explorer.named(row), " wins."));
      lines.push(line("", element("strong", {}, explorer.goals.map((key) => this.change(explorer.column(key), row)).join(", "))));
      lines.push(line("", values(limited)));
      lines.push(line("aside", values(parameters.slice(0, MOST_NAMED)) + (parameters.length > MOST_NAMED ? ", …" : "")));
    }
    if (kind !== "none" && count < total) {
      const holds = holdsForAll(winners, limits, explorer);
      const doubt = `This is among the ${grouped(count)} trials on this page. One that was thinned out may be better.`;
      lines.push(holds ? line("aside", `This holds for all ${counted(total, "stored trial")}.`) : line("warning", doubt));
    }
    if (isMoved && kind !== "none") {
      const scale = kind === "compromise" ? " The goals are weighed on the scale of the stated limits." : "";
      lines.push(line("aside", `A search under these limits may find better.${scale}`));
    }
    return lines;
  }

  span(column) {
    const values = this.explorer.winners.map((row) => column.values[row]);
    const [low, high] = [Math.min, Math.max].map((extreme) => values.reduce((a, b) => extreme(a, b)));
    return `${column.name} from ${column.text(low, 4)} to ${column.quantity(high, 4)}`;
  }

  /** A goal's value, and how far that is from the answer to the stated limits. */
  change(column, row) {
    const [value, before] = [row, this.explorer.statedWinner].map((each) => column.values[each]);
    const words = `${column.name} = ${column.quantity(value)}`;
    if (before === undefined || value === before) return words;
    const share = before ? `, ${numeral(Math.abs((100 * (value - before)) / before), 2)}%` : "";
    return `${words} (${column.quantity(Math.abs(value - before), 3)} ${value > before ? "more" : "less"}${share})`;
  }
}
