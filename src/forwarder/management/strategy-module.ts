import { FwdError, messageOf } from '../../core/errors';
import type { Name } from '../../tlv/name';
import type { ControlParameters } from '../../tlv/nfd-control';
import { StrategyChoice } from '../../tlv/nfd-datasets';
import { changeEntry, type Module, nameOf, prefixOf, Refusal, Status, type Verb, type View } from './module';

/** The full name, with version and parameters. */
function instanceName({ tables }: View, wanted: Name | undefined): Name {
  try {
    return tables.fib.strategies.instantiate(String(wanted)).name;
  } catch (error) {
    const unknown = error instanceof FwdError && error.code === 'NOT_FOUND';
    throw new Refusal(unknown ? Status.NotFound : Status.Conflict, messageOf(error));
  }
}

const set: Verb = {
  required: ['name', 'strategy'],
  async run(command, view): Promise<ControlParameters> {
    const name = prefixOf(command);
    const strategy = instanceName(view, command.parameters.strategy?.name);
    const value = { prefix: name.value, strategy: strategy.toString() };
    await changeEntry(view.tables.fib, 'add', { case: 'strategy', value });
    return { name, strategy: { name: strategy } };
  },
};

const unset: Verb = {
  required: ['name'],
  async run(command, { tables: { fib } }): Promise<ControlParameters> {
    const name = nameOf(command);
    if (name.length === 0) throw new Refusal(Status.Malformed, 'the root always has a strategy');
    if (fib.hasStrategy(name)) await changeEntry(fib, 'remove', { case: 'strategy', value: { prefix: name.value } });
    return { name };
  },
};

function* list({ tables }: View): Iterable<Uint8Array> {
  for (const { prefix, strategy } of tables.fib.listStrategies()) {
    yield StrategyChoice.encode({ name: prefix, strategy: { name: strategy } });
  }
}

export const strategyModule: Module = { verbs: { set, unset }, datasets: { list } };
