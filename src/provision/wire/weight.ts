/** gRPC clients refuse a message of over 4 MiB unless told otherwise. This leaves room for one more large item. */
export const HEAVIEST_REPLY = 3 << 20;

/** A tag with a length, or with the longest number. */
const FIELD_BYTES = 12;

/** At least as many bytes as a message takes on the wire. Much quicker than encoding it. */
export function weightOf(value: unknown): number {
  if (!value) return 0;
  if (typeof value === 'string') return FIELD_BYTES + Buffer.byteLength(value);
  if (typeof value !== 'object') return FIELD_BYTES;
  if (ArrayBuffer.isView(value)) return FIELD_BYTES + value.byteLength;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + (weightOf(item) || FIELD_BYTES), 0);
  // The keys of a map are on the wire; those of a message, and its type, are not.
  const isMessage = '$typeName' in value;
  let sum = FIELD_BYTES;
  for (const key in value) {
    if (key !== '$typeName') sum += weightOf(value[key as keyof object]) + (isMessage ? 0 : weightOf(key));
  }
  return sum;
}
