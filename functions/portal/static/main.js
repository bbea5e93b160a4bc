// The frame around the pages: who is signed in, the mode, and which page the address names.

import { get } from "./api.js";
import { auditPage } from "./audit-page.js";
import { closeDialogs } from "./dialogs.js";
import { button, fill, h, muted, redraw, userText } from "./dom.js";
import { sentence } from "./format.js";
import { keyPage, keysPage } from "./keys-page.js";
import { failed, loading } from "./layout.js";
import { ALL } from "./scope-picker.js";
import * as session from "./session.js";
import { usagePage } from "./usage-page.js";
import { webhookPage, webhooksPage } from "./webhooks-page.js";

const SECTIONS = {
  keys: { title: "API keys", all: keysPage, one: keyPage },
  usage: { title: "Usage", all: usagePage, one: usagePage },
  audit: { title: "Audit log", all: auditPage, one: auditPage },
  webhooks: { title: "Webhooks", all: webhooksPage, one: webhookPage },
};
// An id goes into API paths, so it can hold no dot or slash.
const ADDRESS = /^#(test|live)\/(keys|usage|audit|webhooks)(?:\/(\w+))?$/;
const NO_SESSION = {
  absent: [
    "Open the portal from your dashboard",
    "This page needs a sign-in link, which your API provider gives you.",
  ],
  expired: [
    "Your session has expired",
    "The sign-in link is no longer valid. Open the portal from your dashboard again. Your keys are unaffected.",
  ],
  signedOut: ["You have signed out", "To come back, open the portal from your dashboard."],
};

const [main, account, navigation] = ["main", "#account", "#navigation"].map((selector) =>
  document.querySelector(selector),
);
let catalog = null; // each scope's `{description, inPlan}`, once the token has been accepted

function showPage() {
  if (!catalog) return;
  const [, mode = "test", section = "keys", id] = ADDRESS.exec(location.hash) ?? [];
  const link = (...parts) => `#${[mode, ...parts].join("/")}`;
  const tab = (href, label, current) =>
    h("a", { href, "aria-current": current && "true", "data-focus": label }, label);
  const { title, all, one } = SECTIONS[section];

  closeDialogs({ secretsToo: false });
  document.title = `${title} (${mode}) · Keystead`;
  document.body.dataset.mode = mode;
  redraw(
    navigation,
    h(
      "nav",
      { class: "tabs", "aria-label": "Sections" },
      Object.entries(SECTIONS).map(([name, each]) => tab(link(name), each.title, name === section)),
    ),
    h(
      "nav",
      { class: "segments", "aria-label": "Mode" },
      ["test", "live"].map((each) => tab(`#${each}/${section}`, sentence(each), each === mode)),
    ),
  );
  redraw(main, (id ? one : all)({ id, mode, catalog, link }));
}

function showNoSession() {
  const [title, advice] = NO_SESSION[session.reason];
  const headline = h("h1", { tabindex: -1 }, title);
  document.title = `${title} · Keystead`;
  fill(main, h("div", { class: "card state gate" }, headline, h("p", {}, advice)));
  headline.focus();
}

async function start() {
  const { token } = session;
  catalog = null;
  closeDialogs({ secretsToo: Boolean(token) });
  for (const part of [account, navigation, document.getElementById("toast")]) fill(part);
  delete document.body.dataset.mode;
  if (!token) return showNoSession();

  fill(main, loading());
  const signOut = button("Sign out", () => session.end("signedOut"));
  fill(account, signOut);
  try {
    const [member, { scopes, descriptions }] = await Promise.all([get("whoami"), get("scopes")]);
    if (token !== session.token) return;
    // A Map, since a scope may be named `constructor`.
    const described = new Map(Object.entries(descriptions ?? {}));
    // A member holds every scope, less those that the plan leaves out.
    const inPlan = (scope) => member.scopes.includes(ALL) || member.scopes.includes(scope);
    catalog = new Map(
      scopes.map((scope) => [scope, { description: described.get(scope), inPlan: inPlan(scope) }]),
    );
    const who = h(
      "p",
      {},
      h("strong", {}, userText(member.orgId)),
      muted(userText(member.actor.replace(/^user:/, ""))),
    );
    account.prepend(who);
    showPage();
  } catch (error) {
    if (token === session.token) fill(main, failed(error, start));
  }
}

session.events.addEventListener("change", start);
addEventListener("hashchange", () => {
  scrollTo(0, 0);
  showPage();
});
start();
