// The table of a rolling ladder, which each batch cuts and rounds, and which the close draws from.
// A row is a Map from a column to an amount. Columns are rungs, as numbers, and these two.

const OFFERED_COLUMN = -1;
const REJECTED_COLUMN = Infinity;

const isStretch = (column) => column !== OFFERED_COLUMN && column !== REJECTED_COLUMN;

/** The marks at which the stretch above a rung starts and ends. */
function stretchOf(rung, low, high) {
  const start = BigInt(rung) * MARKS_IN_RUNG;
  return [greater(start, low), lesser(start + MARKS_IN_RUNG, high)];
}

function moveAmount(row, from, to, amount) {
  if (amount === 0n) return;
  row.set(to, (row.get(to) ?? 0n) + amount);
  if (row.get(from) === amount) row.delete(from);
  else row.set(from, row.get(from) - amount);
}

/** Move to the column `outer` what lies between `mark` and the old bound on that side. */
function cutRows(rows, { low, high }, mark, outer, lot) {
  const rung = Number(mark / MARKS_IN_RUNG);
  const isBeyond = (column) => (outer === REJECTED_COLUMN ? column > rung : column < rung);
  const [start, end] = stretchOf(rung, low, high);
  const [length, beyond] = [end - start, outer === REJECTED_COLUMN ? end - mark : mark - start];
  const split = rows.filter((row) => row.has(rung));
  const roundedUp = new Set(
    selectAlong(split, (row) => (row.get(rung) * beyond) % length, length, lot),
  );
  for (const row of split) {
    const amount = (row.get(rung) * beyond) / length;
    moveAmount(row, rung, outer, roundedUp.has(row) ? amount + 1n : amount);
  }
  for (const row of rows) {
    for (const [column, amount] of row) {
      if (isStretch(column) && isBeyond(column)) moveAmount(row, column, outer, amount);
    }
  }
}

/**
 * Shift amounts round cycles until the rows' cells form a forest.
 *
 * Rows and columns are nodes, and each keeps the cell that links it to its parent. A row is made
 * the root of its tree before each link, so a cycle is the way from the column up to that row.
 */
function linkRows(rows, nextLot) {
  const columns = new Map();
  const across = (cell, node) => (node === cell.row ? cell.column : cell.row);
  const isLinked = ({ link }) => link !== null && link.amount !== 0n;
  const makeRoot = (node) => {
    let link = null;
    while (isLinked(node)) {
      const upward = node.link;
      node.link = link;
      link = upward;
      node = across(upward, node);
    }
    node.link = link;
  };
  const linkCell = (cell) => {
    makeRoot(cell.row);
    const cycle = [cell];
    let node = cell.column;
    for (; isLinked(node); node = across(node.link, node)) cycle.push(node.link);
    if (node === cell.row) shiftCycle(cycle, nextLot());
    cell.row.link = cell;
  };

  const linked = rows.filter(({ size }) => size > 1).flatMap((amounts) => {
    const row = { link: null };
    const cells = [...amounts.keys()].sort(rising).map((name) => {
      if (!columns.has(name)) columns.set(name, { link: null });
      return { row, column: columns.get(name), name, amounts, amount: amounts.get(name) };
    });
    amounts.clear();
    cells.forEach(linkCell);
    return cells.filter(({ amount }) => amount !== 0n);
  });
  for (const { amounts, name, amount } of linked) if (amount !== 0n) amounts.set(name, amount);
}

class LadderTable {
  constructor(bounds) {
    this.bounds = bounds;
    this.rows = new Map();
  }

  newRow(entry, high) {
    const { axis, low, whole } = this.bounds;
    const chanceAt = this.bounds.chanceOf(entry);
    const [from, to] = axis.riseOf(entry).map((rung) => clamp(rung * MARKS_IN_RUNG, low, high));
    const row = new Map();
    let reached = 0n;
    const riseTo = (column, chance) => {
      if (chance > reached) row.set(column, chance - reached);
      reached = chance;
    };
    riseTo(OFFERED_COLUMN, chanceAt(low));
    for (let rung = from / MARKS_IN_RUNG; rung * MARKS_IN_RUNG < to; rung++) {
      riseTo(Number(rung), chanceAt(lesser((rung + 1n) * MARKS_IN_RUNG, to)));
    }
    riseTo(REJECTED_COLUMN, whole);
    return row;
  }

  /** Draw a batch, and give the entries that it decides: `offered`, `rejected` and `tooLate`. */
  takeBatch(corrected, applicants, lot) {
    const { bounds, rows } = this;
    const newcomers = [...byLot(corrected, lot, "arrival"), ...byLot(applicants, lot, "arrival")];
    const inTime = new Set(bounds.admit(newcomers));
    const oldLow = bounds.low;
    const oldHighs = new Map([...bounds.groups].map(([name, { high }]) => [name, high]));
    bounds.narrow();

    let cycles = 0;
    const line = lineUp([...rows.keys(), ...inTime], lot);
    for (const [name, members] of groupedBy(line, (entry) => entry.group)) {
      const { high } = bounds.groups.get(name);
      const earlier = members.filter((entry) => rows.has(entry)).map((entry) => rows.get(entry));
      const old = { low: oldLow, high: oldHighs.get(name) };
      cutRows(earlier, old, high, REJECTED_COLUMN, lot("high", name));
      cutRows(earlier, { low: oldLow, high }, bounds.low, OFFERED_COLUMN, lot("low", name));
      for (const entry of members) if (!rows.has(entry)) rows.set(entry, this.newRow(entry, high));
      linkRows(members.map((entry) => rows.get(entry)), () => lot("cycle", ++cycles));
    }

    const whollyIn = (column) => line.filter((e) => rows.get(e).get(column) === bounds.whole);
    const [offered, rejected] = [whollyIn(OFFERED_COLUMN), whollyIn(REJECTED_COLUMN)];
    for (const entry of [...offered, ...rejected]) rows.delete(entry);
    const tooLate = newcomers.filter((entry) => !inTime.has(entry));
    return { offered, rejected: [...rejected, ...tooLate], tooLate };
  }

  /** The part of an entry's row that lies below a mark, which need not be whole. */
  chanceBelow(entry, mark) {
    const { groups, low, whole } = this.bounds;
    const row = this.rows.get(entry);
    const rung = Number(mark.floor() / MARKS_IN_RUNG);
    const below = sum([...row].filter(([column]) => column < rung).map(([, amount]) => amount));
    if (!row.has(rung)) return { top: below, bottom: whole };
    const [start, end] = stretchOf(rung, low, groups.get(entry.group).high);
    const [part, parts] = [mark.top - start * mark.bottom, (end - start) * mark.bottom];
    return { top: below * parts + row.get(rung) * part, bottom: whole * parts };
  }

  /** Draw the rest of the `cohort`, and the `waitlist`. `chances` has everyone who entered. */
  close(lot) {
    const { bounds } = this;
    const line = lineUp(this.rows.keys(), lot);
    const positions = depthsBetween(bounds.offers, bounds.places).map((d) => bounds.positions(d));
    const chancesAt = (marks) =>
      overOneWhole(line.map((entry) => this.chanceBelow(entry, marks.get(entry.group))));
    const chances = new Map();
    for (const [name, { top, bottom }] of positions[0]) {
      for (const entry of bounds.groups.get(name).entries) {
        const share = interpolate(bounds.chanceOf(entry), top, bottom);
        chances.set(entry, approximate(share, bounds.whole * bottom));
      }
    }
    return { ...drawNested(line, positions.map(chancesAt), lot, bounds.terms.policy), chances };
  }

  /** As a step states it. */
  spelled() {
    const nameOf = (column) =>
      isStretch(column) ? column : column === OFFERED_COLUMN ? "offered" : "rejected";
    const spell = (row) =>
      Object.fromEntries([...row].map(([column, amount]) => [nameOf(column), String(amount)]));
    return Object.fromEntries([...this.rows].map(([{ id }, row]) => [id, spell(row)]));
  }
}
