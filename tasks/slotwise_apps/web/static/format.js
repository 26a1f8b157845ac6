// Numbers and times as text.

export const number = (value, digits = 1) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export function signed(value, digits = 1) {
  const size = number(Math.abs(value), digits);
  return /[1-9]/.test(size) ? (value > 0 ? "+" : "−") + size : size;
}

export const counted = (count, noun) => `${number(count, 0)} ${noun}${count === 1 ? "" : "s"}`;

export const withUnit = (text, unit) => (unit === "%" ? `${text}%` : `${text} ${unit}`.trim());

/** `opens` is the time of the first slot, such as "08:30", if the clinic has one. */
export function clock(minutes, opens) {
  if (!opens) return `${Math.round(minutes)} min`;
  const [hour, minute] = opens.split(":").map(Number);
  const time = (((hour * 60 + minute + Math.round(minutes)) % 1440) + 1440) % 1440;
  return [Math.floor(time / 60), time % 60].map((part) => String(part).padStart(2, "0")).join(":");
}
