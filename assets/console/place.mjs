// What is chosen lives in the URL, so that links and the Back button work.

/** `nid` is an object, `fold` the first object of a box of like ones, and `find` the text that entries must have. */
export function currentPlace() {
  const query = new URLSearchParams(location.hash.slice(1));
  const [context, find] = ['context', 'find'].map((name) => query.get(name) ?? undefined);
  const [nid, fold] = ['nid', 'fold'].map((name) => Number(query.get(name)) || undefined);
  return { context, nid, fold, find };
}

/** The link to a place, or with none to the overview. The context stays unless one is given. */
export function linkTo({ context = currentPlace().context, nid, fold, find }) {
  const given = Object.entries({ context, nid, fold, find }).filter(([, value]) => value !== undefined);
  return `#${new URLSearchParams(given)}`;
}
