import type { Kind } from '../core/catalog';

export const anyLearner = {
  category: 'common',
  word: 'any table that learns',
  about: 'In a context with several shards, each tells the others what it has learned.',
  counters: { shard_news_lost: 'news that another shard had no room for' },
} as const satisfies Kind;
