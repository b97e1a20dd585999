// A view that holds several pages, of which the URL names one.

import { h } from "./dom.js";
import { Form, named } from "./form.js";
import { outlet } from "./parts.js";

/** `pages` each have a `label`, and `open`. */
export const topics = (name, label, pages) => () => {
  const page = outlet();
  const show = () => page.show((pages[form.values[name]] ?? Object.values(pages)[0]).open);
  const form = new Form(show);
  const chooser = form.select(
    name,
    label,
    named(pages).map(([key, each]) => [key, each.label]),
  );
  show();
  return [h("div.controls.topics", {}, chooser), page];
};
