import { isIP } from 'node:net';

/** The name or address in `HOST`, `HOST:PORT` or `[IPV6]:PORT`, in lower case. */
function hostnameOf(authority: string): string | undefined {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?$/i.exec(authority);
  return (match?.[1] ?? match?.[2])?.toLowerCase();
}

/**
 * Returns the test for a Host header. A web page can reach a private server by pointing a DNS name of its own at
 * it, so of all names only `localhost` and `allowed` pass. An address cannot be pointed elsewhere, and always passes.
 */
export function hostCheck(allowed: readonly string[]): (header: string | undefined) => boolean {
  const names = new Set(['localhost', ...allowed].map(hostnameOf));
  return (header): boolean => {
    const host = hostnameOf(header ?? '');
    return host !== undefined && (isIP(host) !== 0 || names.has(host));
  };
}
