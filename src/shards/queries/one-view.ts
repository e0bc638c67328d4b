// Queries whose answers lie in several shards.
import type { DescMethod } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid, quote } from '../../core/errors';
import type { FwdObject } from '../../core/object';
import { Forwarding } from '../../gen/forwarding/service_pb';
import type { TableListReply, TableListRequest } from '../../gen/forwarding/tables_pb';
import {
  DataplaneService,
  type ListEntriesRequest,
  type ListEntriesResponse,
  type TraceRequest,
} from '../../gen/fwdplane/v1/service_pb';
import { NdnType } from '../../packet/ndn-header';
import type { Packet } from '../../packet/packet';
import { Port } from '../../pipeline/port';
import { Table } from '../../pipeline/table';
import { parseFrame } from '../../provision/observe/inject';
import type { Crew } from '../crew';

const { objectCounters, flowCounterQuery, tableList, packetInject } = Forwarding.method;
const { getCounters, listEntries, trace } = DataplaneService.method;

/** The context, and the way to ask its first shard. */
export interface Asked {
  readonly context: Context;
  readonly crew: Crew;
  first(request: object): Promise<object>;
}

type Query = (asked: Asked, request: never) => Promise<object>;
type Ref = string | { objectId?: { id: string } | undefined } | undefined;

const find = ({ objects }: Context, ref: Ref): FwdObject | undefined =>
  objects.findById(((typeof ref === 'string' ? ref : ref?.objectId?.id) ?? '').trim());

/** With no references, those of all objects. */
function counting<R extends object>(refsOf: (request: R) => readonly Ref[]): Query {
  return async ({ context, crew, first }, request: R) => {
    const refs = refsOf(request);
    await crew.tallies.gather(refs.length === 0 ? undefined : refs.flatMap((ref) => find(context, ref) ?? []));
    return first(request);
  };
}

const isDivided = (object: FwdObject | undefined): object is Table => object instanceof Table && object.divided;

async function listAll({ context, crew, first }: Asked, request: TableListRequest): Promise<object> {
  const others = isDivided(find(context, request.tableId)) ? crew.followers : [];
  const replies = await Promise.all([
    first(request),
    ...others.map((each) => each.call('call', tableList.name, request)),
  ]);
  return { ...replies[0], entries: (replies as TableListReply[]).flatMap(({ entries }) => entries) };
}

/** A divided table is listed shard after shard. A page token is the shard's number, and its own token. */
async function listPage({ context, crew, first }: Asked, request: ListEntriesRequest): Promise<object> {
  const table = find(context, request.tableId);
  if (!isDivided(table)) {
    if (request.pageToken === '') await crew.tallies.gatherHits(table);
    return first(request);
  }
  const [, number = '0', pageToken = request.pageToken] = /^(\d\d?):(.*)$/.exec(request.pageToken) ?? [];
  if (Number(number) >= crew.count) throw invalid(`the page token ${quote(request.pageToken)} is out of date`);
  await crew.tallies.gather([table]);
  const total = BigInt(table.size + (table.elsewhere?.entries ?? 0));
  const entries: ListEntriesResponse['entries'] = [];
  for (let shard = Number(number); ; shard++) {
    const pageSize = request.pageSize && request.pageSize - entries.length;
    const own = { ...request, pageSize, pageToken: shard === Number(number) ? pageToken : '' };
    const asking = shard === 0 ? first(own) : crew.followers[shard - 1].call('call', listEntries.name, own);
    const page = (await asking) as ListEntriesResponse;
    entries.push(...page.entries);
    if (page.nextPageToken !== '') return { ...page, entries, total, nextPageToken: `${shard}:${page.nextPageToken}` };
    const full = request.pageSize > 0 && entries.length === request.pageSize;
    const last = shard === crew.count - 1;
    if (full || last) return { ...page, entries, total, nextPageToken: last ? '' : `${shard + 1}:` };
  }
}

/** The shard that has the packet's state. With CanBePrefix, that may not be the home of its name. */
async function shardToTrace({ context, crew }: Asked, packet: Packet): Promise<number> {
  const { exchange, followers } = crew;
  const home = context.batch.run(() => exchange.homeOf(packet));
  if (packet.ndn.type === NdnType.None) return home;
  const own = context.batch.run(() => exchange.names.tables.claimOn(packet));
  const bytes = packet.bytes.slice(packet.start, packet.end);
  const claims = [own, ...(await Promise.all(followers.map((follower) => follower.call('claimOn', bytes))))];
  const [least] = claims.filter((claim) => claim !== undefined).sort(Buffer.compare);
  return least === undefined ? home : claims.indexOf(least);
}

async function traceAtHome(asked: Asked, request: TraceRequest): Promise<object> {
  const { context, crew, first } = asked;
  const port = context.objects.get(request.portId, Port);
  const packet = parseFrame(context, request.frame, request.startHeader || port.framing, request.missing);
  const shard = crew.exchange.roster.has(port) ? await shardToTrace(asked, packet) : 0;
  return shard === 0 ? first(request) : crew.followers[shard - 1].call('call', trace.name, request);
}

/** The reply says that the packet has run. */
async function injectAndWait({ crew, first }: Asked, request: object): Promise<object> {
  const reply = await first(request);
  await crew.settlePackets();
  return reply;
}

export const QUERIES: ReadonlyMap<DescMethod, Query> = new Map<DescMethod, Query>([
  [objectCounters, counting((request: Ref & object) => [request])],
  [flowCounterQuery, counting(({ ids }: { ids: Ref[] }) => ids)],
  [getCounters, counting(({ objectIds }: { objectIds: string[] }) => objectIds)],
  [tableList, listAll],
  [listEntries, listPage],
  [trace, traceAtHome],
  [packetInject, injectAndWait],
]);
