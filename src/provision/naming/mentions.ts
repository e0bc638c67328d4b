/** The ways in which a message names an object: as an ObjectId, as a field value, or as members of a set. */
interface Naming {
  readonly $typeName?: string;
  readonly id?: unknown;
  readonly objectId?: unknown;
  readonly memberIds?: readonly string[];
}

/** The IDs of all objects that a message, or a list of messages, names at any depth. */
export function mentionedIds(value: unknown, found: Set<string> = new Set()): Set<string> {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return found;
  const { $typeName, id, objectId, memberIds } = value as Naming;
  if ($typeName === 'forwarding.ObjectId') return found.add(String(id).trim());
  if (typeof objectId === 'string' && objectId !== '') found.add(objectId.trim());
  if (memberIds !== undefined) for (const member of memberIds) found.add(member.trim());
  for (const part of Object.values(value)) mentionedIds(part, found);
  return found;
}

/** The IDs of the declared headers whose fields it names. */
export function mentionedHeaders(value: unknown, found: Set<string> = new Set()): Set<string> {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return found;
  if ((value as Naming).$typeName === 'forwarding.NamedField') return mentionedIds(value, found);
  for (const part of Object.values(value)) mentionedHeaders(part, found);
  return found;
}

export function mentionsAny(value: unknown, ids: ReadonlySet<string>): boolean {
  return ids.size > 0 && [...mentionedIds(value)].some((id) => ids.has(id));
}
