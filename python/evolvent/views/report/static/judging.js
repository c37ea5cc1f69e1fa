// Which stored designs win under the reader's limits. The rules are those of the study, and every
// merit is signed so that less is better.

// The places of these standings in the data's list.
const FEASIBLE = 0;
const INFEASIBLE = 1;

const breaks = (limit, row) => !(limit.sign * (limit.column.verdicts[row] - limit.at) <= 0);

/** All rows, from the best in the first merit on. Those with none come last. */
function rankRows(merits, count) {
  const keys = merits.map((merit) => merit.map((value) => (Number.isNaN(value) ? Infinity : value)));
  return Array.from({ length: count }, (_, row) => row).sort((a, b) => {
    for (const key of keys) if (key[a] !== key[b]) return key[a] < key[b] ? -1 : 1;
    return a - b;
  });
}

/** `rows` are feasible, and ranked. */
function winnersAmong(rows, { kind, merits, concessions }) {
  if (kind === "none" || !rows.length) return [];
  if (kind === "front") return efficientAmong(rows, merits);
  concessions.forEach(([amount, share], goal) => {
    const merit = merits[goal];
    const best = rows.reduce((least, row) => Math.min(least, merit[row]), Infinity);
    rows = rows.filter((row) => merit[row] <= best + (amount + share * Math.abs(best)));
  });
  const lastFirst = [...merits].reverse();
  const better = (a, b) => {
    const telling = lastFirst.find((merit) => merit[a] !== merit[b]);
    return telling && telling[b] < telling[a] ? b : a;
  };
  return [rows.reduce(better)];
}

/** Only an earlier row can better a later one, and of two goals only the last that was kept. */
function efficientAmong(rows, [, ...merits]) {
  const kept = [];
  const betters = (a, b) => {
    for (const merit of merits) if (merit[a] > merit[b]) return false;
    return true;
  };
  for (const row of rows) {
    const first = merits.length === 1 ? Math.max(kept.length - 1, 0) : 0;
    let i = kept.length - 1;
    while (i >= first && !betters(kept[i], row)) i--;
    if (i < first) kept.push(row);
  }
  return kept;
}

/** Whether no trial that the page lacks could change these winners. */
function holdsForAll(winners, limits, { count, total, bestLeftOut, merits }) {
  if (count === total) return true;
  if (limits.some((limit) => limit.stated === undefined)) return false;
  if (bestLeftOut === null) return true;
  return merits.length === 1 && winners.length > 0 && merits[0][winners[0]] <= bestLeftOut;
}
