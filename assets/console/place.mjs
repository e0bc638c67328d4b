// The chosen context and object live in the URL, so that links and the Back button work.

export function currentPlace() {
  const query = new URLSearchParams(location.hash.slice(1));
  return { context: query.get('context') ?? undefined, nid: Number(query.get('nid')) || undefined };
}

/** The link to an object, or with no NID to the list of all. The context stays unless one is given. */
export function linkTo({ context = currentPlace().context, nid }) {
  return `#${new URLSearchParams(Object.entries({ context, nid }).filter(([, value]) => value !== undefined))}`;
}
