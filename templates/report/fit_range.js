// Fits a panel's vertical axis to the stretch that is shown.
let low = Infinity, high = -Infinity;
for (const source of sources) {
  const { x: xs, y: ys } = source.data, { start, end } = x_range;
  const shown = [value_at(source, start), value_at(source, end)];
  for (let k = before(xs, start) + 1; k < xs.length && xs[k] <= end; k++) shown.push(ys[k]);
  for (const y of shown) {
    if (y < low) low = y;
    if (y > high) high = y;
  }
}
if (low <= high) {
  const middle = (low + high) / 2, half = 0.55 * Math.max(high - low, least_span);
  y_range.setv({ start: middle - half, end: middle + half });
}
