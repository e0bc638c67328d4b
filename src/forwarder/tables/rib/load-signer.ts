import type { Context } from '../../../core/context';
import { invalid, messageOf, quote } from '../../../core/errors';
import type { Signer } from '../../../ndn/packet/signer';
import { KeyChain } from '../../../ndn/security/key-chain';

/** The signer that a RIB's settings name, if they name one. */
export function loadSigner({ environment, clock }: Context, keyChain: string, name: string): Signer | undefined {
  if (keyChain === '' && name === '') return undefined;
  if (keyChain === '' || name === '') throw invalid('`key_chain` and `signer` go together');
  const directory = environment.allowPath(keyChain);
  try {
    return new KeyChain({ directory, mustExist: true, clock }).signer(name);
  } catch (error) {
    throw invalid(`signer ${quote(name)} in ${quote(keyChain)}: ${messageOf(error)}`);
  }
}
