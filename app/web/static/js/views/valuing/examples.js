// Made-up files to try the calculators on.

const PREFIX = "simulated-";
const years = (count, row) => Array.from({ length: count }, (_, index) => row(index));
const file = (name, ...lines) => new File([lines.flat().join("\n")], `${PREFIX}${name}.csv`);

export const isExample = (upload) => !!upload.file?.name.startsWith(PREFIX);

/** A closed plan's shape: payments rise for a decade and die away. */
const paid = (year) => Math.round(1000 * Math.exp(-(((year - 11) / 19) ** 2))) * 1000;

export const payments = () =>
  file(
    "payments",
    "Year,Payment",
    years(55, (n) => `${n + 1},${paid(n)}`),
  );

export const projection = () =>
  file(
    "projection",
    "Year,Benefits,Contributions",
    years(55, (n) => `${n + 1},${paid(n)},${paid(n + 20) / 2}`),
  );

/** Gompertz's law, which is no one's published table. */
export const mortality = () =>
  file(
    "mortality",
    "Age,qx",
    years(101, (n) => `${n + 20},${Math.min(0.00002 * Math.exp(0.097 * (n + 20)), 1).toFixed(6)}`),
  );

export const census = () =>
  file(
    "census",
    "Member,Status,Age,Annual benefit,Retirement age",
    years(
      40,
      (n) =>
        `${1001 + n},${n < 25 ? "Active" : "Retired"},${40 + n},${6000 + 450 * n},${n < 25 ? 65 : ""}`,
    ),
  );
