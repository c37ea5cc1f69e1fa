// The columns of the trials, with their scales and their words, and the making of elements.

function unpack(text, Type = Float64Array) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

function numeral(value, digits = 6) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e7) ? rounded.toExponential() : String(rounded);
}

const grouped = (count) => count.toLocaleString("en");
const counted = (count, noun) => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** At most so many of the rows, at even steps. */
function evenly(rows, most) {
  if (rows.length <= most) return rows;
  return Array.from({ length: most }, (_, i) => rows[Math.floor((i * rows.length) / most)]);
}

class Column {
  constructor(described) {
    Object.assign(this, described);
    this.values = unpack(described.values);
    // With noise, a limit goes by the worst that the mean may be.
    this.verdicts = described.verdicts ? unpack(described.verdicts) : this.values;
    this.label = this.unit ? `${this.name} (${this.unit})` : this.name;
    this.warp = this.log ? Math.log10 : (value) => value;
    const [low, high] = [this.low, this.high].map(this.warp);
    const room = high > low ? 0.03 * (high - low) : 0.05 * Math.abs(low) || 1;
    this.ends = [low - room, high + room];
  }

  /** From 0 to 1 along its axis. An outlier stands at the end. */
  share(value) {
    const [low, high] = this.ends;
    return this.log && value <= 0 ? 0 : clamp((this.warp(value) - low) / (high - low), 0, 1);
  }

  /** The value there, with the digits that a hand can set. */
  at(share) {
    const [low, high] = this.ends;
    const warped = low + share * (high - low);
    if (this.log) return Number((10 ** warped).toPrecision(3));
    const step = 10 ** Math.floor(Math.log10((high - low) / 200));
    return Number((Math.round(warped / step) * step).toPrecision(14));
  }

  text(value, digits = 6) {
    if (Number.isNaN(value)) return "–";
    return this.labels ? this.labels[value] : numeral(value, digits);
  }

  quantity(value, digits) {
    return this.text(value, digits) + (this.unit && !Number.isNaN(value) ? `\u00a0${this.unit}` : "");
  }

  /** Round values along its axis. */
  marks() {
    if (this.ticks) return this.ticks;
    if (this.low === this.high) return [this.low];
    const multiples = (step, low, high) => {
      const first = Math.ceil(low / step - 1e-9);
      const length = clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 20);
      return Array.from({ length }, (_, i) => (first + i) * step);
    };
    const [low, high] = [this.low, this.high].map(this.warp);
    if (this.log && high - low > 2.5) {
      return multiples(Math.ceil((high - low) / 6), low, high).map((power) => 10 ** power);
    }
    if (this.log && high - low > 1) {
      const rounds = multiples(1, low - 1, high).flatMap((at) => [1, 2, 5].map((k) => k * 10 ** at));
      return rounds.filter((value) => value >= this.low && value <= this.high);
    }
    const rough = (this.high - this.low) / 6;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = [1, 2, 5, 10].map((k) => k * decade).find((each) => each >= rough);
    return multiples(this.whole ? Math.max(step, 1) : step, this.low, this.high);
  }
}

/** Children that are strings become text, so no name is ever read as markup. */
function element(tag, attributes = {}, ...children) {
  const [space, name] = tag.startsWith("svg:") ? ["2000/svg", tag.slice(4)] : ["1999/xhtml", tag];
  const made = document.createElementNS(`http://www.w3.org/${space}`, name);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) made[key] = value;
    else if (value !== false) made.setAttribute(key, value);
  }
  made.append(...children);
  return made;
}

const byId = (id) => document.getElementById(id);
