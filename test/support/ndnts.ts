// Import this before any `@ndn/*` package. NDNts is ESM, which jest.config.js transforms, and is written for Node 22.

(Promise as { withResolvers?: unknown }).withResolvers ??= () => {
  const resolvers = {};
  const promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return { promise, ...resolvers };
};
