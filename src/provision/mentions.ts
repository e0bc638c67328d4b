/** The IDs of all objects that a message, or a list of messages, names at any depth. */
export function mentionedIds(value: unknown, found: Set<string> = new Set()): Set<string> {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return found;
  if ('$typeName' in value && value.$typeName === 'forwarding.ObjectId' && 'id' in value) {
    found.add(String(value.id).trim());
  } else for (const part of Object.values(value)) mentionedIds(part, found);
  return found;
}

export function mentionsAny(value: unknown, ids: ReadonlySet<string>): boolean {
  return ids.size > 0 && [...mentionedIds(value)].some((id) => ids.has(id));
}
