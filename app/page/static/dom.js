// Builds elements. Text only ever becomes a text node, so nothing that a user wrote is markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `element("td.faint", {title: "…"}, "text", child)`; empty and false children are left out. */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

export function fill(node, ...children) {
  node.replaceChildren(...present(children));
}

/** Text that stays the same is left alone, so that it can be selected while the page updates. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const counted = (count, noun) =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** Fills `node` with one button for each of `labels`, of which `current` is pressed. */
export function offer(node, labels, current, choose) {
  const state = JSON.stringify([labels, current]);
  if (node.dataset.state === state) return; // a button that is replaced in mid-click loses it
  node.dataset.state = state;
  const button = ([value, label]) =>
    element("button", { "aria-pressed": value === current, onclick: () => choose(value) }, label);
  fill(node, Object.entries(labels).map(button));
}

export function toast(text, kind = "") {
  const note = element(`p.${kind}`, { onclick: () => note.remove() }, text);
  byId("toasts").append(note);
  setTimeout(() => note.remove(), kind === "error" ? 15_000 : 4000);
}

/** An event handler that tells the user when `action` fails. */
export function attempt(action) {
  return async (event) => {
    if (event?.type === "submit") event.preventDefault();
    try {
      await action(event);
    } catch (error) {
      toast(error.message, "error");
    }
  };
}

/** As `attempt`, for a button whose double click must count as one click. */
export const onOneClick = (action) => attempt((event) => event.detail > 1 || action(event));
