// The official feeds: their state, and switching them.

import { get, post, put } from "../../api.js";
import { h } from "../../dom.js";
import { moment } from "../../format.js";
import { button, card, hint, outlet, refill, repeat, saveButton } from "../../parts.js";
import { actions, prose, table, text } from "../../table.js";
import { plain } from "../../words.js";

const feedPath = (feed) => `v1/feeds/${encodeURIComponent(feed)}`;

export function state({ enabled, job, last_error, overdue, last_success }) {
  if (!enabled) return "Off";
  if (job) return "Loading";
  if (last_error) return "Failed";
  return overdue ? "Overdue" : last_success ? "Up to date" : "Waiting";
}

const TONES = { "Up to date": "good", Failed: "error", Off: "plain" };
export const stateBadge = (name) => h(`span.badge.${TONES[name] ?? ""}`, {}, name);

export const american = (feeds) => feeds.filter((each) => each.group === "us");

/** HQM goes first, since valuations wait for it. One that is refused does not keep the others off. */
export async function turnOn(feeds) {
  const refusals = [];
  for (const { feed } of feeds.toSorted((a, b) => (b.feed === "hqm") - (a.feed === "hqm"))) {
    await put(feedPath(feed), { enabled: true }).catch((error) => {
      if (error.code !== "conflict") throw error;
      refusals.push(h("p", {}, `${feed} stays off. ${plain(error.message)}`));
    });
  }
  return refusals.length > 0 && h("div.notice", { role: "note" }, refusals);
}

export async function manageFeeds(changed) {
  const [list, trouble] = [h("div"), outlet()];
  let feeds = [];

  async function update() {
    const before = feeds;
    ({ feeds } = await get("v1/feeds"));
    if (JSON.stringify(before) !== JSON.stringify(feeds))
      refill(list, table("Feeds", columns, feeds));
    if (before.some((each, index) => each.job && !feeds[index].job)) changed();
  }

  const act = (label, feed, work) =>
    button(label, () => trouble.show(() => work().then(update)), "small", {
      "aria-label": `${label}: ${feed}`,
    });
  const columns = [
    text("Feed", "feed"),
    text("State", state, stateBadge),
    actions(({ feed, enabled, job }) => [
      act(enabled ? "Turn off" : "Turn on", feed, () => put(feedPath(feed), { enabled: !enabled })),
      enabled && !job && act("Fetch now", feed, () => post(`${feedPath(feed)}/runs`, {}, "{}")),
    ]),
    text("Newest", "newest_date"),
    text("Last fetched", "last_success", (time) => time && moment(time)),
    prose("About", (row) =>
      plain((row.enabled && row.last_error) || [row.description, ...row.warnings].join(". ")),
    ),
  ];
  await update();
  repeat(
    list,
    () =>
      update().then(
        () => (feeds.some((each) => each.job) ? 700 : 3000),
        () => 5000,
      ),
    700,
  );
  const groups = Object.entries({ us: "Turn all U.S. feeds on", europe: "Turn Europe's on" });
  const all = groups.map(([group, text]) =>
    saveButton(text, () =>
      turnOn(feeds.filter((each) => each.group === group && !each.enabled)).finally(update),
    ),
  );
  return card(
    "Official feeds",
    all,
    trouble,
    list,
    hint(
      "The service contacts a publisher only for feeds that are on. Turning one off keeps what it stored.",
    ),
  );
}
