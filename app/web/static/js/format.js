// Numbers are written the same way in every browser, as the API's files have them.

export const fixed = (digits) => {
  const { format } = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: "negative",
  });
  return (value) => (value == null ? "–" : format(value));
};

export const withUnit = (digits, unit) => {
  const number = fixed(digits);
  return (value) => number(value) + (value == null ? "" : unit);
};

export const percent = withUnit(3, "%");
export const whole = fixed(0);
export const money = fixed(2);
export const compact = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 3,
}).format;
export const count = (number, one, many = `${one}s`) =>
  `${whole(number)} ${number === 1 ? one : many}`;
export const years = (value) => `${+value.toFixed(2)} ${value === 1 ? "year" : "years"}`;
export const moment = (iso) => `${iso.slice(0, 10)} ${iso.slice(11, 19)} UTC`;
export const words = (name) => name.replaceAll("_", " ");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const span = (first, last) => (first === last ? first : `${first} to ${last}`);
export const signed =
  (digits, unit = "") =>
  (value) =>
    value == null ? "–" : `${+value.toFixed(digits) > 0 ? "+" : ""}${fixed(digits)(value)}${unit}`;
export const share = (value) => (value == null ? "–" : `${fixed(1)(100 * value)}%`);
