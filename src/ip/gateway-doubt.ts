// Warns of a gateway that is not on the link of its interface. It is allowed, as with Linux's `onlink`.
import { quote } from '../core/errors';
import type { TableDesc } from '../gen/forwarding/tables_pb';
import { parsePrefix } from '../syntax/addresses';
import type { Reader } from '../syntax/form';
import { nodeOf } from '../syntax/open';
import { formatIp } from '../text/addresses';
import { type Address, AddressSize, Scope, Subnet, scopeOf } from './address';
import { ipInterface } from './interface';

const LINK_LOCAL_IP4 = new Subnet(Uint8Array.of(169, 254, 0, 0), 16);
/** The settings are read once for each gateway, so a huge interface is not checked. */
const LONGEST_SETTINGS = 4096;

/** None if any gateway will do. The other settings stay unread, since they may need a plugin. */
function addressesOf({ table }: TableDesc): string[] {
  if (table.case !== 'open' || table.value.word !== ipInterface.word) return [];
  if (table.value.settings.length > LONGEST_SETTINGS) return [];
  const settings = nodeOf(table.value) as { addresses?: string | string[]; pointToPoint?: boolean };
  return settings.pointToPoint ? [] : [settings.addresses ?? []].flat();
}

export function doubtGateway({ review, trail }: Reader, interfaceId: string, via: Address): void {
  if (review === undefined) return;
  if (via.length === AddressSize.Ip6 ? scopeOf(via) === Scope.Link : LINK_LOCAL_IP4.contains(via)) return;
  const gateway = formatIp(via);
  review.doubt(trail, interfaceId, gateway, (table) => {
    const own = addressesOf(table);
    const onLink = own.map(parsePrefix).some(({ address, length }) => new Subnet(address, length).contains(via));
    if (onLink || own.length === 0) return undefined;
    return `the gateway ${gateway} is in no subnet of ${quote(interfaceId)}, which has ${own.join(', ')}`;
  });
}
