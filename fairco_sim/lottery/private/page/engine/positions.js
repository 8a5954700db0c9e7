// Chances rise along an axis. This finds where each group stands on it once the seats are filled.

/**
 * A policy's chances at whole positions, as numerators over `unit`. They are straight in between.
 * A score starts from its `height` and gains `step` at each position. Each priority has its own
 * run of the axis, from no chance to certain.
 */
class Axis {
  constructor({ unit, step = 1n, height }, priorities) {
    Object.assign(this, { unit, step, height });
    this.run = divideUp(unit - height(0n), step);
    this.end = this.run * BigInt(priorities + 1);
  }

  /** The function from a whole position to this entry's chance. */
  chanceOf(entry) {
    const [start, height] = [entry.rank * this.run, this.height(entry.score)];
    return (position) =>
      position <= start ? 0n : clamp(height + (position - start) * this.step, 0n, this.unit);
  }

  /** Two positions, outside which this entry's chance does not change. */
  riseOf(entry) {
    const [start, height] = [entry.rank * this.run, this.height(entry.score)];
    return [start - height / this.step, start + divideUp(this.unit - height, this.step)];
  }

  /** The function from a whole position to the sum of weight × chance. It takes log n steps. */
  totalOf(entries) {
    const ranks = [...groupedBy(entries, (entry) => entry.rank)];
    const totals = ranks.map(([rank, equals]) => this.totalOfRank(rank * this.run, equals));
    return (position) => sum(totals.map((totalAt) => totalAt(position)));
  }

  totalOfRank(start, entries) {
    const [heights, weightBefore, heightBefore] = [[], [0n], [0n]];
    sortedBy(entries, (entry) => -entry.score).forEach(({ score, weight }, index) => {
      heights.push(this.height(score));
      weightBefore.push(weightBefore[index] + weight);
      heightBefore.push(heightBefore[index] + weight * heights[index]);
    });
    const countAbove = (level) =>
      Number(firstPassing(0n, BigInt(heights.length), (index) => heights[Number(index)] <= level));
    return (position) => {
      if (position <= start) return 0n;
      const lift = (position - start) * this.step;
      const [certain, hopeful] = [countAbove(this.unit - lift), countAbove(-lift)];
      return (
        weightBefore[certain] * this.unit +
        (weightBefore[hopeful] - weightBefore[certain]) * lift +
        (heightBefore[hopeful] - heightBefore[certain])
      );
    };
  }
}

/**
 * What groups claim of `depth` seats, which is a Fraction. Each has `totalAt(position)` and `size`,
 * over `unit`, and a `reserve` and any `cap`, which are for `basis` seats and grow with the depth.
 */
class Claims {
  constructor(groups, unit, basis, depth) {
    // In these units every sum is whole, so the searches below reduce no fractions.
    this.scale = basis * depth.bottom;
    this.wanted = depth.top * basis * unit;
    this.claims = groups.map(({ totalAt, size, reserve, cap }) => {
      const least = reserve * depth.top * unit;
      const most = cap === null ? size * this.scale : cap * depth.top * unit;
      return {
        totalAt: (position) => totalAt(position) * this.scale,
        least,
        most: lesser(most, size * this.scale),
      };
    });
  }

  takenAt(position) {
    return this.claims.map(({ totalAt, least, most }) => clamp(totalAt(position), least, most));
  }

  /** The first whole position at which the groups take every seat, or else `top`. */
  firstFilling(low, top) {
    return firstPassing(low, top, (position) => sum(this.takenAt(position)) >= this.wanted);
  }

  /** The same, if a reserve counts in full even where its group cannot yet fill it. No caps. */
  firstWanting(low, top) {
    const wantedAt = (position) =>
      sum(this.claims.map(({ totalAt, least }) => greater(totalAt(position), least)));
    return firstPassing(low, top, (position) => wantedAt(position) >= this.wanted);
  }

  /** What each group takes where the seats are exactly filled, or else at `top`, over `unit`. */
  shareOut(top) {
    const position = this.firstFilling(0n, top);
    const after = this.takenAt(position);
    if (position === 0n || sum(after) <= this.wanted) return this.unscaled(after, 1n);
    const lines = this.claims.map(({ totalAt }) => {
      const start = totalAt(position - 1n);
      return { start, rise: totalAt(position) - start };
    });
    const before = this.takenAt(position - 1n);
    const { top: part, bottom: parts } = this.wayToFill(lines, before, after);
    const taken = lines.map(({ start, rise }, index) =>
      clamp(start * parts + rise * part, before[index] * parts, after[index] * parts),
    );
    return this.unscaled(taken, parts);
  }

  /** How far into one step the seats fill. A group may leave its reserve or meet its cap in it. */
  wayToFill(lines, before, after) {
    const bends = lines.flatMap(({ start, rise }, index) => {
      if (before[index] === after[index]) return [];
      const [leaves, meets] = [before[index] - start, after[index] - start];
      return [
        { way: new Fraction(leaves, rise), base: -leaves, rise },
        { way: new Fraction(meets, rise), base: meets, rise: -rise },
      ];
    });
    let [base, rise] = [sum(before), 0n];
    for (const bend of bends.sort((a, b) => a.way.compare(b.way))) {
      if (rise * bend.way.top >= (this.wanted - base) * bend.way.bottom) break;
      base += bend.base;
      rise += bend.rise;
    }
    return new Fraction(this.wanted - base, rise);
  }

  unscaled(amounts, parts) {
    return amounts.map((amount) => new Fraction(amount, this.scale * parts));
  }
}

/** The lowest position from `low` to `top` at which a group's total is `amount`: both Fractions. */
function positionOf(totalAt, amount, low, top) {
  const enough = amount.ceiling();
  const position = firstPassing(low, top, (candidate) => totalAt(candidate) >= enough);
  if (position === low || totalAt(position) < enough) return new Fraction(position);
  const before = totalAt(position - 1n);
  const way = amount.minus(new Fraction(before)).over(new Fraction(totalAt(position) - before));
  return way.plus(new Fraction(position - 1n));
}
