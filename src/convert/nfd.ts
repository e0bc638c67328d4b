// nfd.conf. Where a setting or a section is missing, the result is what NFD would do.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { Draft, type Plain, type ProcessSettings, type Settings } from './draft';
import { addFaceSystem, refusedSchemesOf } from './nfd-faces';
import { authorizationsOf, trustPolicyOf } from './nfd-security';
import type { Section } from './section';
import { LARGEST_UINT32, logLevelOf, nameIn, secondsAsMs } from './values';

const UNSOLICITED = ['drop-all', 'admit-local', 'admit-network', 'admit-all'];

function processOf(root: Section): ProcessSettings {
  const [general, log] = [root.part('general'), root.part('log')];
  for (const module of log.items()) {
    if (module.key !== 'default_level') module.skip('the log has one level for all its parts');
  }
  const [user, group] = [general.get('user')?.text(), general.get('group')];
  if (group && !user) throw group.refusal('the group is changed only together with the user');
  return { user: group ? `${user}:${group.text()}` : user, logLevel: logLevelOf(log.get('default_level')) };
}

function csOf(tables: Section): Settings {
  return {
    capacity: tables.get('cs_max_packets')?.number(0, LARGEST_UINT32),
    policy: tables.get('cs_policy')?.choice({ lru: 'lru', priority_fifo: 'priority-fifo' }),
    unsolicited: tables.get('cs_unsolicited_policy')?.choice(Object.fromEntries(UNSOLICITED.map((it) => [it, it]))),
  };
}

function strategiesOf(choices: Section): Record<string, string> {
  const strategies: Record<string, string> = {};
  for (const choice of choices.items()) {
    const prefix = nameIn(choice, choice.key);
    if (Object.hasOwn(strategies, prefix)) throw choice.refusal('it comes twice');
    strategies[prefix] = nameIn(choice, choice.text()).replace('/localhost/nfd/strategy/', '');
  }
  return strategies;
}

/** NFD propagates the identities in the key chain of the user who runs it, and so nothing if there is none. */
function propagationOf(section: Section | undefined): Plain {
  if (section === undefined) return undefined;
  const keyChain = join(homedir(), '.ndn');
  const hub = {
    keyChain,
    cost: section.get('cost')?.number(0, LARGEST_UINT32),
    timeout: `${section.get('timeout')?.number(1, LARGEST_UINT32) ?? 10_000}ms`,
    refresh: secondsOf(section.get('refresh_interval')),
    firstRetry: secondsOf(section.get('base_retry_wait')),
    longestRetry: secondsOf(section.get('max_retry_wait')),
  };
  if (existsSync(join(keyChain, 'pib.db'))) return { hub };
  section.skip(`it propagates the identities in ${keyChain}, and there is no key chain there`);
  return undefined;
}

function secondsOf(setting: Section | undefined): string | undefined {
  const ms = secondsAsMs(setting, 1);
  return ms === undefined ? undefined : `${ms / 1000}s`;
}

/** `folder` is what the paths of certificates are relative to. */
export function convertNfd(root: Section, folder: string): { draft: Draft; process: ProcessSettings } {
  const process = processOf(root);
  const [tables, faces, rib] = [root.part('tables'), root.part('face_system'), root.part('rib')];
  const [localhop, propagation] = [rib.get('localhop_security'), rib.get('auto_prefix_propagate')];
  if (localhop && propagation) throw propagation.refusal('a hub, which has localhop_security, does not propagate');
  const readvertise = [rib.get('readvertise_nlsr')?.flag() ? 'nlsr' : undefined, propagationOf(propagation)];
  const draft = new Draft({
    cs: csOf(tables),
    fib: { defaultHopLimit: root.part('forwarder').get('default_hop_limit')?.number(0, 255) || undefined },
    strategies: strategiesOf(tables.part('strategy_choice')),
    regions: tables
      .part('network_region')
      .items()
      .map((region) => nameIn(region, region.key)),
    deadNonces: {},
    rib: { readvertise: readvertise.some(Boolean) ? readvertise : undefined },
    management: {
      authorizations: authorizationsOf(root.part('authorizations'), folder),
      localhostSecurity: trustPolicyOf(rib.part('localhost_security'), folder),
      localhopSecurity: localhop && trustPolicyOf(localhop, folder),
      announcementSecurity: trustPolicyOf(rib.part('prefix_announcement_validation'), folder),
      refusedSchemes: refusedSchemesOf(faces),
    },
  });
  addFaceSystem(draft, faces);
  return { draft, process };
}
