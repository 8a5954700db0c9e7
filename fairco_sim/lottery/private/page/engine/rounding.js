// Turning chances into winners, with every sum and every expectation kept.

const byLot = (entries, lot, purpose) => sortedBy(entries, ({ id }) => lot(purpose, id));

function lineUp(entries, lot) {
  return sortedBy(byLot(entries, lot, "line"), ({ group }) => group, byCodePoint);
}

function inOrderOfOffer(entries, lot, policy) {
  const drawn = byLot(entries, lot, "offer");
  const ordered = policy.ordersByScore ? sortedBy(drawn, ({ score }) => -score) : drawn;
  return sortedBy(ordered, ({ rank }) => rank);
}

/** Start at a lot, add each item's share, and keep those who reach the next multiple of `whole`. */
function selectAlong(items, shareOf, whole, startingLot) {
  let total = scaleLot(startingLot, whole);
  return items.filter((item) => {
    total += shareOf(item);
    if (total < whole) return false;
    total -= whole;
    return true;
  });
}

/** A gain of `up` or a loss of `down`, with a mean of 0. */
const fairGain = (lot, up, down) => (scaleLot(lot, up + down) < down ? up : -down);

/** Move an amount between every second cell of a cycle and the others, until one is empty. */
function shiftCycle(cells, lot) {
  let down = cells[0].amount;
  let up = cells[1].amount;
  for (let i = 2; i < cells.length; i += 2) {
    down = lesser(down, cells[i].amount);
    up = lesser(up, cells[i + 1].amount);
  }
  const gain = fairGain(lot, up, down);
  for (let i = 0; i < cells.length; i += 2) {
    cells[i].amount += gain;
    cells[i + 1].amount -= gain;
  }
}

function depthsBetween(first, last) {
  const depths = [];
  for (let depth = first; depth < last; depth *= 2n) depths.push(depth);
  return [...depths, last];
}

/** A row or a column of a nested waitlist's table. */
class TableLine {
  constructor(whole) {
    this.whole = whole;
    this.cells = [];
    this.passed = 0;
    this.lastWalk = 0;
    this.reachedAfter = 0;
  }

  isOpen({ amount }) {
    return amount !== 0n && amount !== this.whole;
  }

  /** The first open cell other than `crossed`. A cell never opens again, so none is seen twice. */
  firstOpen(crossed) {
    const { cells } = this;
    while (this.passed < cells.length && !this.isOpen(cells[this.passed])) this.passed++;
    if (crossed === null || cells[this.passed] !== crossed) return cells[this.passed];
    while (!this.isOpen(cells[this.passed + 1])) cells[++this.passed] = crossed;
    return cells[this.passed + 1];
  }
}

/** The table of a nested waitlist: rows that sum to `whole`, and columns to multiples of it. */
class NestedTable {
  constructor(width, whole) {
    this.whole = whole;
    this.columns = Array.from({ length: width }, () => new TableLine(whole));
  }

  /** Add a row from pairs of a column's index and an amount, and give its cells. */
  addRow(amounts) {
    const row = new TableLine(this.whole);
    for (const [index, amount] of amounts) {
      if (amount === 0n) continue;
      const cell = { row, column: this.columns[index], index, amount };
      row.cells.push(cell);
      cell.column.cells.push(cell);
    }
    return [...row.cells];
  }

  /** Make a column's sum whole with a row of its own, whose other part goes in `spare`. */
  topUp(index, spare) {
    const part = sum(this.columns[index].cells.map(({ amount }) => amount)) % this.whole;
    if (part !== 0n) this.addRow([[index, this.whole - part], [spare, part]]);
  }

  round(lot) {
    let walk = 0;
    for (const column of this.columns) {
      while (column.firstOpen(null)) {
        walk++;
        shiftCycle(this.cycleFrom(column, walk), lot("step", walk));
      }
    }
  }

  cycleFrom(column, walk) {
    const crossed = [];
    let line = column;
    let cell = null;
    while (line.lastWalk !== walk) {
      line.lastWalk = walk;
      line.reachedAfter = crossed.length;
      cell = line.firstOpen(cell);
      crossed.push(cell);
      line = line === cell.row ? cell.column : cell.row;
    }
    return crossed.slice(line.reachedAfter);
  }
}

/**
 * Draw a cohort and a nested waitlist from entries that are lined up, given their chances at each
 * depth. A draw with no groups is the case of one, whose spare columns stay empty.
 */
function drawNested(line, chancesByDepth, lot, policy) {
  const groups = new Map([...new Set(line.map(({ group }) => group))].map((name, i) => [name, i]));
  const width = groups.size + 1;
  const out = chancesByDepth.length * width;
  const whole = chancesByDepth.map((chances) => chances.whole).reduce(lcm);
  const factors = chancesByDepth.map((chances) => whole / chances.whole);
  const table = new NestedTable(out + 1, whole);
  const rows = line.map((entry, place) => {
    const within = [0n, ...chancesByDepth.map(({ shares }, tier) => shares[place] * factors[tier])];
    const amounts = factors.map((_, tier) => [
      tier * width + groups.get(entry.group),
      within[tier + 1] - within[tier],
    ]);
    return table.addRow([...amounts, [out, whole - within[factors.length]]]);
  });
  for (let index = 0; index < out; index++) {
    const spare = index - (index % width) + groups.size;
    table.topUp(index, index === spare ? out : spare);
  }
  table.round(lot);

  const tierOf = rows.map((cells) => Math.floor(cells.find((c) => c.amount !== 0n).index / width));
  const [cohort, ...later] = factors.map((_, tier) =>
    inOrderOfOffer(line.filter((_, place) => tierOf[place] === tier), lot, policy),
  );
  return { cohort, waitlist: sortedBy(later.flat(), ({ rank }) => rank) };
}
