// One row of the tooltip. `value` is the pointer's place, and `format` the number of the line.
if (format === "axis") return value.toFixed(3);
const { source, digits, words } = lines[Number(format)];
const y = value_at(source, value);
if (value > source.data.x.at(-1) || Number.isNaN(y)) return "none";
if (digits < 0) {
  const two = (part) => String(Math.floor(part) % 60).padStart(2, "0");
  return `${Math.floor(y / 3600)}:${two(y / 60)}:${two(y)}`;
}
return new Map(words).get(y) ?? y.toFixed(digits);
