// `serve --user`: a server that starts as root, and then goes on as another user.
import { spawnSync } from 'node:child_process';
import { FwdError, invalid, messageOf, quote } from '../core/errors';
import type { StateDirectory } from '../provision/state/directory';
import { loadNative } from '../sys/native';
import { changeOwner } from './change-owner';

export interface Account {
  readonly uid: number;
  /** The user's own group first. */
  readonly gids: readonly number[];
}

/** The two steps that every forwarding thread takes around the change of user. */
export type CapabilityStep = 'holdCapabilities' | 'keepNetworkCapabilities';

export function takeCapabilityStep(step: CapabilityStep): void {
  if (process.platform === 'linux') loadNative()[step]();
}

export const isRoot = (): boolean => process.getuid?.() === 0;

/** Throws unless this process can become `USER`, or `USER:GROUP`. */
export function findAccount(account: string): Account {
  const [user, group] = account.split(':');
  if (!isRoot()) throw new FwdError('PERMISSION_DENIED', '--user needs a server that is started as root');
  const [[uid], gids] = ['-u', '-G'].map((flag) => {
    const { status, stdout } = spawnSync('id', [flag, '--', user], { encoding: 'utf8' });
    if (status !== 0) throw invalid(`--user: there is no user ${quote(user)}`);
    return stdout.trim().split(' ').map(Number);
  });
  if (uid === 0) throw invalid(`--user: ${quote(user)} is root`);
  return { uid, gids: group === undefined ? gids : [findGroup(group)] };
}

function findGroup(group: string): number {
  const { status, stdout } = spawnSync('getent', ['group', '--', group], { encoding: 'utf8' });
  if (status !== 0) throw invalid(`--user: there is no group ${quote(group)}`);
  return Number(stdout.split(':')[2]);
}

/** Like a routing daemon, it keeps the network capabilities, so that a device which comes back can be opened again. */
export async function runAs(
  { uid, gids }: Account,
  state: StateDirectory | undefined,
  inWorkers: (step: CapabilityStep) => Promise<void>,
): Promise<void> {
  const everywhere = (step: CapabilityStep): Promise<void> => {
    takeCapabilityStep(step);
    return inWorkers(step);
  };
  try {
    const [stranger] = state?.strangers() ?? [];
    if (stranger !== undefined) throw new Error(`it would be given ${quote(stranger)} with the state directory`);
    if (state !== undefined) changeOwner(state.path, `${uid}:${gids[0]}`);
    await everywhere('holdCapabilities');
    process.setgroups?.(gids);
    process.setgid?.(gids[0]);
    process.setuid?.(uid);
    await everywhere('keepNetworkCapabilities');
  } catch (error) {
    throw new FwdError('PERMISSION_DENIED', `--user: cannot become user ${uid}: ${messageOf(error)}`);
  }
}
