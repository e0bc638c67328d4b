// `fwdplane`: a dataplane inside your own process. Provision it with `connect` from `fwdplane/client`.
import { formatGraph } from './graph/format';
import { type StockOptions, stockGraph as stockMessage } from './graph/stock';

export { FwdError } from './core/errors';
export type {
  NextHop,
  PendingInterest,
  Strategy,
  StrategyDefinition,
  StrategyFace,
  StrategyParameters,
} from './forwarder/strategies/strategy';
export { Dataplane, type DataplaneOptions } from './provision/dataplane';
export { type GrpcOptions, serveGrpc } from './server/grpc-server';

/** The text of the graph that `fwdplane serve` runs when it is given none. */
export function stockGraph(options?: StockOptions): string {
  return formatGraph(stockMessage(options));
}
