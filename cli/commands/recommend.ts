import type { Command } from 'commander';
import { UsageError } from '../../operators/core/errors.js';
import { recommend, type RecommendOptions } from '../../pipelines/recommend.js';
import type { Method } from '../../pipelines/recommenders/model-methods.js';
import { recommenderOf } from '../../pipelines/recommenders/recommenders.js';
import { methodOfModel, recommendFromModel } from '../../serving/model/train.js';
import { Call, inputsOf, type CallFlags, type Rows } from '../call.js';
import {
  addCommonFlags,
  addGroup,
  basketCommand,
  flag,
  methodFlag,
  number,
  outputFlags,
  trainingFlags,
} from '../flags.js';
import { servingFlags, servingOptions, suggestBlend, type UsersFlags } from '../serving-flags.js';

export function addCommand(program: Command): void {
  const command = basketCommand(program, 'recommend', 'recommend items to users, each with its reason', [
    'basketflow recommend baskets.csv --users carts.csv --method blend --top 3',
    'basketflow recommend baskets.csv --users carts.csv --min-support 0.5% --top 3',
    'echo "bread,butter" | basketflow recommend --model shop.model --top 3',
  ]);
  addGroup(command, 'Users', [flag('--top <n>', 'items for each user (default: 1)', number), ...servingFlags()]);
  const training = trainingFlags();
  const model = flag('--model <file>', 'answer from a model that train wrote; the input is then the users');
  addGroup(command, 'Method', [
    methodFlag(),
    model.conflicts(training.map((option) => option.attributeName())),
    ...training,
  ]);
  addCommonFlags(command, outputFlags());
  command.action((files: string[], flags: RecommendOptions & UsersFlags & CallFlags & { model?: string }) => {
    const rowsBy = (method: Method | undefined): Rows => ({
      noun: 'user',
      columns: ['user', 'items', ...recommenderOf(method).fields(flags.fill)],
    });
    const { users, model } = flags;
    const { only, usersInput } = servingOptions(flags);
    if (model !== undefined) {
      if (users !== undefined && files.length > 0)
        throw new UsageError('with --model, nothing is mined. Name only the users.');
      const inputs = inputsOf(users === undefined ? files : [users]);
      const answers = recommendFromModel(model, inputs, { ...flags, ...usersInput, only });
      return new Call(flags, [...inputs, model]).emit(answers, rowsBy(flags.method ?? methodOfModel(model)));
    }
    if (users === undefined)
      throw new UsageError('recommend needs --users FILE, with a basket for each user, or --model FILE.');
    const inputs = inputsOf(files);
    const call = new Call(flags, [...inputs, users]);
    suggestBlend(call, flags);
    return call.emit(recommend(inputs, users, { ...flags, usersInput, only }), rowsBy(flags.method));
  });
}
