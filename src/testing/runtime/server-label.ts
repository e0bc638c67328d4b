/** A node's name as it can stand in a host name (RFC 1035). */
export function serverLabel(node: string): string {
  return node
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^(?![a-z])/, 'n')
    .slice(0, 63)
    .replace(/-$/, '');
}
