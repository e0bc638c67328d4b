/** Throws `error` again, unless it is a refusal that the product means to make. */
export function expectRefusal(error) {
  if (!['FwdError', 'NdnError'].includes(error?.name) || error.code === 'INTERNAL') throw error;
}

/** What `work` returns, or undefined if it refuses. */
export function attempt(work) {
  try {
    return work();
  } catch (error) {
    return expectRefusal(error);
  }
}
