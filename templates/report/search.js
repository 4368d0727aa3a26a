// The index of the last point that is not beyond x, or 0.
function before(xs, x) {
  let low = 0, high = xs.length;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle; else high = middle;
  }
  return low;
}

function value_at(source, x) {
  const { x: xs, y: ys } = source.data, k = before(xs, x);
  if (source.tags.includes("stepped") || k === xs.length - 1 || x <= xs[k]) return ys[k];
  return ys[k] + (ys[k + 1] - ys[k]) * (x - xs[k]) / (xs[k + 1] - xs[k]);
}
