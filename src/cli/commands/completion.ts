// The shell hands over the words so far, so what is offered comes from the commands themselves and from the server.
import { Command } from 'commander';
import { BUILT_IN } from '../../provision/kinds';
import { FIELD_NAMES } from '../../text/fields';
import { printable } from '../../text/printable';
import { listContexts } from '../../views/contexts';
import { listObjects } from '../../views/snapshot';
import { examples } from '../options';
import { print } from '../output';
import { type ServerOptions, withServer } from '../server-command';

/** With nothing offered, each shell completes the names of files. No word is ever evaluated. */
const SCRIPTS: Readonly<Record<string, string>> = {
  bash: `_fwdplane() {
  local word words
  # Not COMP_WORDS, which cuts HOST:PORT in three.
  read -ra words <<< "\${COMP_LINE:0:COMP_POINT}"
  [[ \${COMP_LINE:COMP_POINT-1:1} == ' ' ]] && words+=('')
  COMPREPLY=()
  while IFS= read -r word; do
    [[ $word == *= ]] && compopt -o nospace 2>/dev/null
    printf -v word %q "$word"
    COMPREPLY+=("$word")
  done < <(fwdplane completion --for -- "\${words[@]:1}" 2>/dev/null)
}
complete -o default -F _fwdplane fwdplane`,
  zsh: `_fwdplane() {
  local -a found
  found=(\${(f)"$(fwdplane completion --for -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  (( $#found )) || { _files; return }
  compadd -- \${found:#*=}
  compadd -S '' -- \${(M)found:#*=}
}
compdef _fwdplane fwdplane`,
  fish: `function __fwdplane
  set -l last (commandline -ct)
  set -l found (fwdplane completion --for -- (commandline -opc)[2..] "$last" 2>/dev/null)
  if set -q found[1]; printf '%s\\n' $found; else; __fish_complete_path "$last"; end
end
complete -c fwdplane -f -a '(__fwdplane)'`,
};

/** Nobody waits longer after a Tab. */
const TIMEOUT_MS = 1000;

/** By what the help calls the value. */
async function valuesFor(placeholder: string, command: Command): Promise<readonly string[]> {
  if (placeholder === 'PACKET') return FIELD_NAMES.map((name) => `${name}=`);
  const options = command.opts<ServerOptions>();
  if (options.grpc === undefined || !['CONTEXT', 'OBJECT', 'PORT', 'TABLE'].includes(placeholder)) return [];
  if (placeholder === 'CONTEXT') return withServer(options, listContexts, TIMEOUT_MS);
  const objects = await withServer(options, (backend) => listObjects(backend, options.context), TIMEOUT_MS);
  const others = ['port', 'object'].flatMap((category) => BUILT_IN.all(category));
  return objects
    .filter(
      ({ removed, up }) => !removed && (placeholder === 'OBJECT' || (placeholder === 'PORT') === (up !== undefined)),
    )
    .filter(({ kind }) => placeholder !== 'TABLE' || !others.some(({ word }) => word === kind))
    .map(({ id }) => id);
}

async function candidatesFor(command: Command, before: readonly string[], last: string): Promise<readonly string[]> {
  const inner = command.commands.find((each) => each.name() === before[0]);
  if (inner !== undefined) return candidatesFor(inner, before.slice(1), last);
  const option = command.options.find(
    ({ long, short, required }) => required && [long, short].includes(before.at(-1) ?? ''),
  );
  // Commander reads the environment only when it runs a command.
  for (const each of command.options) {
    const value = each.envVar && process.env[each.envVar];
    if (value) command.setOptionValue(each.attributeName(), value);
  }
  // This also takes in --grpc and --context.
  const { operands } = command.parseOptions(before.slice(0, option ? -1 : undefined));
  if (option) return option.argChoices ?? valuesFor(/<(.*)>/.exec(option.flags)?.[1] ?? '', command);
  if (last.startsWith('-'))
    return [...command.options.flatMap(({ long, hidden }) => (long && !hidden ? long : [])), '--help'];
  if (command.commands.length > 0) return command.commands.map((each) => each.name());
  const all = command.registeredArguments;
  const argument = all[operands.length] ?? all.findLast(({ variadic }) => variadic);
  return argument === undefined ? [] : (argument.argChoices ?? valuesFor(argument.name(), command));
}

/** `programFor` gives the whole command, with the part that these words choose loaded. */
export function completionCommand(programFor: (words: string[]) => Promise<Command>): Command {
  const command: Command = new Command('completion')
    .description('Print the script with which a shell completes commands, options, and the IDs of objects.')
    .argument('[SHELL...]', Object.keys(SCRIPTS).join(', '))
    .option('--for', 'print what may stand for the last of the words that follow, as the script asks')
    .addHelpText('after', examples('completion bash > ~/.local/share/bash-completion/completions/fwdplane'))
    .action(async (words: string[], options: { for?: boolean }) => {
      if (!options.for) {
        if (words.length !== 1 || !Object.hasOwn(SCRIPTS, words[0]))
          command.error(`error: name one of ${Object.keys(SCRIPTS).join(', ')}`);
        return print(SCRIPTS[words[0]].split('\n'));
      }
      const [before, last = ''] = [words.slice(0, -1), words.at(-1)];
      const found = await candidatesFor(await programFor(before), before, last).catch(() => []);
      print(found.filter((word) => word.startsWith(last) && word === printable(word)));
    });
  return command;
}
