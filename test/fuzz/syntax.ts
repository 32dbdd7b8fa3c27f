import type { Dice } from "../differential/dice.js";

const PATHS = ["$", ".", "$..a", "$.a[0]", "$[*]", "$[-1:]", ".a", "$[?(@.a>1)]", "$..*", "$["];
const DOCUMENTS = ["1", '"s"', "null", "[1,[2],3]", '{"a":[1,{"a":2.5}],"b":"x"}', "1e999", "{"];
const STREAM_IDS = ["*", "$", ">", "-", "+", "0", "1-1", "5-*", "(1-1", "18446744073709551615"];
const SCRIPTS = [
  "return {KEYS, ARGV, 1.5, false}",
  "return redis.call(unpack(ARGV))",
  "return redis.pcall('incr', KEYS[1])",
  "return cjson.decode(ARGV[1])",
  "return redis.call('set', 'a', math.random())",
  "error({})",
  "#!lua name=a\nredis.register_function('a', function(keys, args) return args end)",
];

/** What a placeholder's name suggests, so that calls get past the first check. */
const GUESSES: readonly [RegExp, (dice: Dice) => string][] = [
  [/^num/, (dice) => String(dice.int(0, 2))],
  [/key|source|destination$/, (dice) => dice.key()],
  [/path/, (dice) => dice.pick(PATHS)],
  [/json|value/, (dice) => (dice.chance(0.5) ? dice.pick(DOCUMENTS) : dice.value())],
  [/script|code/, (dice) => dice.pick(SCRIPTS)],
  [/\bid\b/, (dice) => dice.pick(STREAM_IDS)],
  [/pattern/, (dice) => dice.glob()],
  [/member|field|element|group|consumer|name|function/, (dice) => dice.member()],
  [/score|itude|radius|weight|number/, (dice) => dice.float()],
];

/** Arguments in the shape of a syntax line, such as `key [NX|XX] [score member ...]`. */
export function argumentsFor(syntax: string, dice: Dice): string[] {
  return expand(syntax.match(/\.\.\.|[[\]<>|]|[^\s[\]<>|]+/g) ?? [], dice);
}

/** Takes tokens up to the end of the present group, and returns one of its alternatives. */
function expand(tokens: string[], dice: Dice): string[] {
  const alternatives: string[][] = [[]];
  for (let token; (token = tokens.shift()) && token !== "]" && token !== ">";) {
    const words = alternatives[alternatives.length - 1];
    if (token === "|") {
      alternatives.push([]);
    } else if (token === "[" || token === "<") {
      const group = expand(tokens, dice);
      if (token === "<" || dice.chance(0.5)) words.push(...group);
    } else if (token !== "...") {
      words.push(wordFor(token, dice));
    }
  }
  return dice.pick(alternatives);
}

function wordFor(token: string, dice: Dice): string {
  if (token === token.toUpperCase()) return token;
  if (dice.chance(0.1)) return dice.chance(0.5) ? dice.garbage() : dice.bytes(40);
  const guess = GUESSES.find(([name]) => name.test(token));
  return guess ? guess[1](dice) : dice.integer();
}
