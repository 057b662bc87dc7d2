// The time axis shows the local clock. A scenario's `clock` lists when its offset from UTC changes, and to what, in seconds.
// An hour that the clock skips is bridged. An hour that it shows twice holds both of its passes, each at half its width.
const stamp = (milliseconds) => new Date(milliseconds).toISOString().slice(0, -1);

// Pairs of an instant and its place on the axis, in milliseconds. Between two pairs the axis is linear.
function knots({ clock }) {
  const pairs = clock.slice(1).flatMap(([at, after], i) => {
    const before = clock[i][1], reach = Math.max(before - after, 0);
    return [[at - reach, at - reach + before], [at + reach, at + reach + after]];
  });
  const [start, offset] = clock[0];
  return (pairs.length ? pairs : [[start, start + offset]]).map((pair) => pair.map((seconds) => 1000 * seconds));
}

function along(pairs, value, from, to) {
  const i = pairs.findLastIndex((pair) => pair[from] <= value), low = pairs[Math.max(i, 0)], high = i >= 0 && pairs[i + 1];
  return low[to] + (value - low[from]) * (high ? (high[to] - low[to]) / (high[from] - low[from]) : 1);
}

const placeOf = (scenario, instant) => along((scenario.knots ??= knots(scenario)), instant, 0, 1);
const instantAt = (scenario, place) => along((scenario.knots ??= knots(scenario)), place, 1, 0);

// The true times of those `instants` that lie in a repeated hour, by the label that their places would get.
function repeatedTimes(scenario, instants) {
  const minute = (milliseconds) => stamp(milliseconds).slice(0, 16).replace("T", " "), labels = {};
  scenario.clock.slice(1).forEach(([at, after], i) => {
    const before = scenario.clock[i][1], reach = before - after;
    for (const instant of instants.filter((own) => own >= 1000 * (at - reach) && own < 1000 * (at + reach))) {
      const [offset, pass] = instant < 1000 * at ? [before, "before"] : [after, "after"];
      labels[minute(placeOf(scenario, instant))] = `${minute(instant + 1000 * offset)}, ${pass} the clocks go back`;
    }
  });
  return labels;
}
