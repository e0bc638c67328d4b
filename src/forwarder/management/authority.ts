import { create } from '@bufbuild/protobuf';
import type { Context } from '../../core/context';
import { invalid, messageOf, within } from '../../core/errors';
import type { Transaction } from '../../core/transaction';
import {
  type Authorization,
  type ManagementPortDesc,
  type TrustPolicy,
  TrustPolicySchema,
} from '../../gen/forwarding/ndn_faces_pb';
import type { Data } from '../../ndn/packet/data';
import { Interest } from '../../ndn/packet/interest';
import { ReplayGuard } from '../../ndn/security/signed-command';
import { unknownWord } from '../../text/suggest';
import { Refusal, Status } from './module';
import type { Request } from './request';
import { decodeAnchors } from './trust/anchors';
import type { CertificateFetcher } from './trust/certificate-fetcher';
import { Trust, type TrustTools } from './trust/trust';

/** The modules that an authorization can name. The RIB has trust policies instead. */
export const PRIVILEGES: readonly string[] = ['faces', 'fib', 'cs', 'strategy-choice'];
const LONGEST_REASON = 400;

interface Policies {
  /** For local faces, by module. One that is absent is open to all. */
  readonly local: ReadonlyMap<string, Trust | undefined>;
  readonly remote: Trust | undefined;
  readonly announcements: Trust | undefined;
}

/** Decides whose commands and announcements count. A check gives undefined where there is nothing to check. */
export class Authority {
  policies: Policies = { local: new Map(), remote: undefined, announcements: undefined };
  private readonly tools: TrustTools;

  constructor(
    context: Context,
    private readonly fetcher: CertificateFetcher,
  ) {
    this.tools = { context, replays: new ReplayGuard(context.clock), fetch: (name) => fetcher.fetch(name) };
  }

  get admitsRemote(): boolean {
    return this.policies.remote !== undefined;
  }

  configure(settings: ManagementPortDesc, tx: Transaction): void {
    const trustOf = (place: string, policy: TrustPolicy | undefined): Trust | undefined =>
      policy && within(place, () => new Trust(policy, this.tools));
    const local = within('authorizations', () => this.byPrivilege(settings.authorizations));
    local.set('rib', trustOf('localhost_security', settings.localhostSecurity));
    tx.assign<Authority, 'policies'>(this, 'policies', {
      local,
      remote: trustOf('localhop_security', remotePolicyOf(settings)),
      announcements: trustOf('announcement_security', settings.announcementSecurity),
    });
  }

  checkCommand({ bytes, faceId, local }: Request, module: string): Promise<void> | undefined {
    const trust = local ? this.policies.local.get(module) : this.remoteTrust();
    return trust && this.check(faceId, () => trust.checkCommand(Interest.decode(bytes)));
  }

  /** An announcement that came in a command, or with Data. */
  checkAnnouncement(announcement: Data, faceId: number, local: boolean): Promise<void> | undefined {
    const trust = this.policies.announcements ?? (local ? undefined : this.policies.remote);
    return trust && this.check(faceId, () => trust.checkData(announcement));
  }

  private remoteTrust(): Trust {
    if (this.policies.remote === undefined) throw new Refusal(Status.Unauthorized, 'remote commands are off');
    return this.policies.remote;
  }

  /** Only the keys that are named count, and not those that they have certified: so nothing is fetched. */
  private byPrivilege(authorizations: readonly Authorization[]): Map<string, Trust | undefined> {
    const trusts = new Map<string, Trust | undefined>();
    if (authorizations.length === 0) return trusts;
    for (const [at, { certificate, privileges }] of authorizations.entries()) {
      if (certificate.length > 0) decodeAnchors(certificate, `certificate ${at + 1}`);
      const unknown = privileges.find((privilege) => !PRIVILEGES.includes(privilege));
      if (unknown !== undefined) throw unknownWord('privilege', unknown, PRIVILEGES);
    }
    const tools = { ...this.tools, fetch: (): Promise<never> => Promise.reject(new Error('it has no such privilege')) };
    for (const module of PRIVILEGES) {
      const anchors = authorizations
        .filter(({ privileges }) => privileges.includes(module))
        .map((it) => it.certificate);
      const open = anchors.some(({ length }) => length === 0);
      if (!open) trusts.set(module, new Trust(create(TrustPolicySchema, { anchors }), tools));
    }
    return trusts;
  }

  private check(faceId: number, check: () => Promise<void>): Promise<void> {
    return this.fetcher.onBehalfOf(faceId, check).catch((error) => {
      throw new Refusal(Status.Unauthorized, messageOf(error).slice(-LONGEST_REASON));
    });
  }
}

function remotePolicyOf({ trustAnchors, localhopSecurity }: ManagementPortDesc): TrustPolicy | undefined {
  if (trustAnchors.length === 0) return localhopSecurity;
  if (localhopSecurity !== undefined) throw invalid('trust_anchors: give them as the `anchors` of `localhop_security`');
  for (const [at, bytes] of trustAnchors.entries()) decodeAnchors(bytes, `trust_anchors[${at}]`);
  return create(TrustPolicySchema, { anchors: trustAnchors });
}
