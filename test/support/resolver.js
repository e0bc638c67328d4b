// Some of what NDNts uses has no entry point for `require`. Jest transforms those packages, so their ES one will do.
module.exports = (request, options) => {
  const conditions = request.endsWith('-iterator') ? [...(options.conditions ?? []), 'import'] : options.conditions;
  return options.defaultResolver(request, { ...options, conditions });
};
