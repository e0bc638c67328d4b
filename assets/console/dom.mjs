// Building blocks. Strings only ever become text nodes, so nothing from the server can turn into markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value);
  }
  element.append(...children.flat().filter((child) => child !== undefined && child !== false));
  return element;
}

/** An HTML element. An attribute whose value is a function is an event listener. */
export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** `columns` are `[heading, class]`; headings are left out if all are empty. */
export function table(columns, rows) {
  const row = (tag, cells) => html('tr', {}, ...cells.map((cell, at) => html(tag, { class: columns[at][1] }, cell)));
  const headings = columns.map(([heading]) => heading);
  return html('table', {}, headings.some(Boolean) && row('th', headings), ...rows.map((cells) => row('td', cells)));
}

const TYPING_PAUSE_MS = 300;

/** A listener that waits until the typing pauses. */
export function afterTyping(listener) {
  let timer;
  return (event) => {
    clearTimeout(timer);
    timer = setTimeout(listener, TYPING_PAUSE_MS, event);
  };
}

function isSameElement(old, fresh) {
  return old.nodeType === Node.ELEMENT_NODE && old.cloneNode().isEqualNode(fresh.cloneNode());
}

/** Gives `parent` these children, but keeps the nodes that are the same, and with them focus and selection. */
export function patch(parent, children) {
  const olds = [...parent.childNodes];
  children.forEach((fresh, at) => {
    const old = olds[at];
    if (old === undefined) parent.append(fresh);
    else if (isSameElement(old, fresh)) patch(old, [...fresh.childNodes]);
    else if (!old.isEqualNode(fresh)) old.replaceWith(fresh);
  });
  for (const old of olds.slice(children.length)) old.remove();
}

/** Offers `[value, text]` pairs, and keeps the choice if it is still among them. */
export function offer(select, choices, chosen = select.value) {
  patch(
    select,
    choices.map(([value, text]) => html('option', { value }, text)),
  );
  if (select.value !== chosen && choices.some(([value]) => value === chosen)) select.value = chosen;
}
