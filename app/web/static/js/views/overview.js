// The first screen: getting started, and then the morning's look.

import { curvePath, poller } from "../api.js";
import { STATUTORY, suitable } from "../choosers.js";
import { fill, h } from "../dom.js";
import { count, fixed, percent, signed } from "../format.js";
import { button, card, hint, outlet, refill, repeat, simulatedBadge } from "../parts.js";
import { problem, warnings } from "../problems.js";
import { link } from "../state.js";
import { number, prose, table, text } from "../table.js";
import { plain } from "../words.js";
import { american, state, stateBadge, turnOn } from "./data/feeds.js";
import { purposeTiles } from "./valuing/purposes.js";

export default async function open() {
  const ask = poller();
  const [page, stale, switching] = [h("div.stack"), h("div.stack"), outlet()];
  let shown = [];

  async function update() {
    const [summary, feeds] = await Promise.all([ask("v1/overview"), ask("v1/feeds")]);
    const [pension] = suitable(summary.curves, STATUTORY);
    const months = pension ? await segmentMonths(ask, pension).catch(() => []) : [];
    const answers = [summary, feeds, ...months];
    if (answers.some((each, index) => each !== shown[index]))
      refill(page, draw(summary, feeds.feeds, months));
    shown = answers;
    fill(stale);
    return feeds.feeds.some((each) => each.job) ? 500 : 4000;
  }

  function draw({ curves, failed, failures, maturity, next }, feeds, months) {
    const on = feeds.filter((each) => each.enabled);
    const real = curves.some((each) => each.last_date && !each.simulated);
    const start = () => switching.show(() => turnOn(american(feeds)).finally(update));
    return [
      !real && !on.length && welcome(start),
      switching,
      on.some((each) => !each.last_success) ? firstLoad(on, start) : troubledFeeds(on),
      card("What do you need?", null, purposeTiles()),
      failed > 0 && failedFits(failed, failures),
      months.length > 0 && segmentRates(...months),
      curves.length > 0 && latest(curves, maturity, next),
    ];
  }

  // Old figures must not pass for new ones while the service is away.
  const failing = (error) => {
    fill(
      stale,
      problem(error),
      hint("What follows is from the last answer, and may be out of date."),
    );
    return error.code === "unauthorized" ? 600_000 : 4000;
  };
  await update();
  repeat(page, () => update().catch(failing), 500);
  return [stale, page];
}

const welcome = (start) =>
  h(
    "section.card.empty",
    {},
    h("h1", {}, "Start with the official curves"),
    h(
      "p",
      {},
      "There are no real curves yet. The feeds fetch the Federal Reserve's and the Treasury's, with HQM for pensions, and keep them up to date. Until you turn them on, the service contacts no other host.",
    ),
    h(
      "div.actions",
      {},
      button("Turn on the official feeds", start, "primary"),
      h("a.button", { href: link("data") }, "Add data"),
    ),
  );

function firstLoad(feeds, again) {
  const loaded = feeds.filter((each) => each.last_success).length;
  const failed = feeds.filter((each) => state(each) === "Failed");
  const ended = feeds.every((each) => !each.job);
  return card(
    "Loading the official feeds",
    null,
    h("progress", { "aria-label": "Feeds loaded", max: feeds.length, value: loaded }),
    h("p", { role: "status" }, `${loaded} of ${count(feeds.length, "feed")} loaded.`),
    failed.length > 0 &&
      h(
        "div.notice.error",
        { role: "alert" },
        h(
          "p",
          {},
          `${count(failed.length, "feed")} could not be loaded. ${plain(failed[0].last_error)}`,
        ),
        h(
          "p",
          {},
          "The service will try again by itself. If it has no way out to the internet, ask its operator for a proxy or a mirror, or download the files and ",
          h("a", { href: link("data") }, "add them yourself"),
          ".",
        ),
        ended && h("div.actions", {}, button("Try again now", again)),
      ),
    feedTable(feeds),
  );
}

const feedTable = (feeds) =>
  table(
    "Feeds",
    [
      text("Feed", "feed"),
      text("State", state, stateBadge),
      text("Newest", "newest_date"),
      prose("About", (row) => row.last_error ?? row.description, plain),
    ],
    feeds,
  );

function troubledFeeds(feeds) {
  const troubled = feeds.filter((each) => each.overdue || each.last_error);
  return (
    troubled.length > 0 &&
    card(
      "Feeds that are overdue or failing",
      h("a", { href: link("data") }, "Manage feeds"),
      feedTable(troubled),
    )
  );
}

const failedFits = (failed, failures) =>
  card(
    count(failed, "failed fit"),
    null,
    table(
      "Failed fits",
      [
        text("Curve", "curve"),
        text("Date", "date", (date, { curve }) =>
          h("a", { href: link("fit", { curve, date }) }, date),
        ),
        prose("Reason", "reason", plain),
      ],
      failures,
    ),
    failed > failures.length && hint(`The latest ${failures.length} are listed.`),
  );

/** The last whole month's spot rates, and the funding rates of the month after, which it completes. */
async function segmentMonths(ask, { curve, last_date, frequency }) {
  const month = (later) =>
    new Date(Date.UTC(+last_date.slice(0, 4), last_date.slice(5, 7) - 1 + later))
      .toISOString()
      .slice(0, 7);
  const of = (later) => ask(curvePath(curve, "segment-rates"), { month: month(later) });
  const whole = frequency !== "daily" || (await of(0)).spot_pct ? 0 : -1;
  return Promise.all([of(whole), of(whole + 1)]);
}

function segmentRates(last, next) {
  const rows = [
    [`Spot, for lump sums: ${last.month}`, last.spot_pct, last.reasons.spot_pct],
    [`24-month average: ${next.month}`, next.average_24m_pct, next.reasons.average_24m_pct],
    [
      `Funding, plan year ${next.plan_year}: ${next.month}`,
      next.funding_pct,
      next.reasons.funding_pct,
    ],
  ];
  const columns = ["First", "Second", "Third"].map((name, index) =>
    number(`${name}, %`, (row) => row[1]?.[index], fixed(2)),
  );
  return card(
    `Segment rates from ${last.curve}`,
    [
      simulatedBadge(last.simulated),
      h(
        "a.button.primary",
        { href: link("liabilities", { purpose: "funding", curve: last.curve }) },
        "Value a plan",
      ),
    ],
    table("Segment rates", [prose("Rates", (row) => row[0]), ...columns], rows),
    rows
      .filter((row) => row[2])
      .map(([name, , reason]) => hint(`${name} is missing: ${plain(reason)}.`)),
    warnings([...last.warnings, ...next.warnings]),
  );
}

function latest(curves, maturity, more) {
  const move = (name, span) =>
    number(
      `${name}, bp`,
      (row) => row[span]?.change_bp,
      (change, row) =>
        h("span", { title: row[span] && `Since ${row[span].since}` }, signed(1)(change)),
    );
  const notes = (row) =>
    [row.error, row.extrapolated && "Extrapolated at this maturity.", ...row.warnings]
      .filter(Boolean)
      .join(" ");
  return card(
    "Curves",
    null,
    table(
      "Curves",
      [
        text("Name", "curve", (curve, row) => [
          h("a", { href: link("curve", { curve }) }, curve),
          " ",
          simulatedBadge(row.simulated),
        ]),
        text("Latest", "last_date", (date) => date ?? "None yet"),
        number(`${maturity}-year spot`, "spot_pct", percent),
        move("Day", "day"),
        move("Month", "month"),
        move("Year", "year"),
        ...(curves.some(notes) ? [prose("Warnings", notes, plain)] : []),
      ],
      curves.toSorted((a, b) => a.simulated - b.simulated),
    ),
    hint(
      "Moves are back from each curve's latest date. This page refreshes itself.",
      more && ` Only the first ${count(curves.length, "curve")} are listed.`,
    ),
  );
}
