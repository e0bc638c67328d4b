const TIMEOUT_MS = 10_000;

/** Asks the server. A refusal is thrown with the server's own words. */
export async function ask(path, query = {}) {
  let response;
  try {
    response = await fetch(`api/${path}?${new URLSearchParams(query)}`, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  } catch {
    throw new Error('the server does not answer');
  }
  if (!response.ok) throw new Error((await response.text()).trim() || response.statusText);
  return response.json();
}
