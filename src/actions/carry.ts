import type { PacketFieldId } from '../gen/forwarding/common_pb';
import { compileFields } from '../packet/field';
import type { Packet } from '../packet/packet';
import type { FieldScope } from '../packet/scope';

/** Sets fields of a newly parsed packet to their values in the old one. False if either lacks one. */
export function compileCarry(ids: readonly PacketFieldId[], scope: FieldScope): (from: Packet, to: Packet) => boolean {
  const carried = compileFields(ids, scope).map((field) => ({
    field,
    value: new Uint8Array(field.keyWidth),
    width: 0,
  }));
  return (from, to): boolean => {
    // The two may share their bytes, so all is read before anything is written.
    for (let i = 0; i < carried.length; i++) {
      const item = carried[i];
      item.width = item.field.read(from, item.value, 0);
      if (item.width < 0) return false;
    }
    for (let i = 0; i < carried.length; i++) {
      const { field, value, width } = carried[i];
      if (!field.write(to, value, width)) return false;
    }
    return true;
  };
}
