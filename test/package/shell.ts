import { exec } from 'node:child_process';

// Without npm's own variables, which would point back at this checkout, and with its check of peers on.
export const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(local_)?prefix)/i.test(name)),
  ),
  npm_config_legacy_peer_deps: 'false',
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};

export function shell(cwd: string, command: string) {
  return new Promise<{ code: unknown; output: string }>((resolve) =>
    exec(command, { cwd, env }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, output: stdout + stderr }),
    ),
  );
}

export async function run(cwd: string, command: string) {
  const { code, output } = await shell(cwd, command);
  if (code !== 0) throw new Error(`${command}\n${output}`);
  return output;
}
