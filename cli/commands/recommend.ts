import type { Command } from 'commander';
import type { InputOptions } from '../../baskets/options.js';
import { UsageError } from '../../operators/core/errors.js';
import { recommend, type RecommendOptions } from '../../pipelines/recommend.js';
import { recommendFromModel } from '../../serving/model/train.js';
import { Call, inputsOf, type CallFlags } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  basketCommand,
  flag,
  number,
  outputFlags,
  repeated,
  trainingFlags,
  usersFlags,
} from '../flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'recommend', 'recommend items to users, each with the rule behind it', [
    'basketflow recommend baskets.csv --users carts.csv --min-support 0.5% --top 3',
    'echo "bread,butter" | basketflow recommend --model shop.model --top 3 --fill',
  ]);
  addGroup(command, 'Users', [
    flag('--users <file>', 'a basket for each user. Any input flag can be set for it alone, as in --users-separator'),
    flag('--top <n>', 'items for each user (default: 1)', number),
    flag('--exclude <item>', 'an item never to recommend (repeatable)', repeated),
    flag('--fill', 'fill up to --top with popular items'),
    ...usersFlags(),
  ]);
  const training = trainingFlags();
  const model = flag('--model <file>', 'take the rules from a model that train wrote; the input is then the users');
  addGroup(command, 'Rules', [model.conflicts(training.map((option) => option.attributeName())), ...training]);
  addCommonFlags(command, outputFlags());
  command.action((files: string[], flags: RecommendOptions & CallFlags & { users?: string; model?: string }) => {
    const rows = { noun: 'user', columns: ['user', 'items', 'rules', ...(flags.fill ? ['popular'] : [])] };
    const { users, model } = flags;
    const usersInput = usersInputOf(flags);
    if (model !== undefined) {
      if (users !== undefined && files.length > 0)
        throw new UsageError('with --model, nothing is mined. Name only the users.');
      const inputs = inputsOf(users === undefined ? files : [users]);
      return new Call(flags, [...inputs, model]).emit(
        recommendFromModel(model, inputs, { ...flags, ...usersInput }),
        rows,
      );
    }
    if (users === undefined)
      throw new UsageError('recommend needs --users FILE, with a basket for each user, or --model FILE.');
    const inputs = inputsOf(files);
    return new Call(flags, [...inputs, users]).emit(recommend(inputs, users, { ...flags, usersInput }), rows);
  });
}

/** `--users-item-column` is the users' `itemColumn`. */
function usersInputOf(flags: object): InputOptions {
  const own = Object.entries(flags).filter(([name]) => /^users[A-Z]/.test(name));
  return Object.fromEntries(own.map(([name, value]) => [name[5].toLowerCase() + name.slice(6), value]));
}
