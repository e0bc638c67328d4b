export type Native = typeof import('./linux');

/** For those who can do without. */
export function nativeIfAny(): Native | undefined {
  try {
    return loadNative();
  } catch {
    return undefined;
  }
}

/** Loads koffi and libc, which only those who open a socket pay for. Throws, saying why, where they cannot be used. */
export function loadNative(): Native {
  const { platform, arch } = process;
  if (platform !== 'linux' || (arch !== 'x64' && arch !== 'arm64')) {
    throw new Error(`it needs Linux on x64 or arm64, and this is ${platform} on ${arch}`);
  }
  return require('./linux');
}
