/** Scripts that redis-server must answer in the same way, one to a line. `¶` is a line break. */
function scripts(lines: TemplateStringsArray): string[] {
  return lines.raw[0]
    .trim()
    .split("\n")
    .map((line) => line.trim().replaceAll("¶", "\n"));
}

export const SCRIPTS: Readonly<Record<string, readonly string[]>> = {
  "values that a script returns": scripts`
    return {KEYS[1], ARGV[1], ARGV[2], #KEYS, #ARGV}
    return {1.9, -1.9, -0.1, 1e30, -1e30, 0/0, true, false, 2^53 + 2}
    return {1, nil, 3}, 2
    return type
    return
    return {{}, {{}}, cjson.null, coroutine.create(function() end), 5}
    return {err='foo'}
    return {err='-foo a'}
    return {err=''}
    return {err='a\0b', ok='c'}
    return {1, {err='E inner'}, {ok='a\r\nb'}, {ok='a\0b'}, {ok=1, 7}}
    return {{double=1.5}, {double=1/0}, {double='1'}, {big_number='123'}, {map={a=1}}, {set={a=1}}}
    return {verbatim_string={format='markdown', string='a\0b'}}
    return {verbatim_string={format='md'}, 1}
    redis.setresp(3) return {true, false}
    return setmetatable({}, {__index=function() return 1 end})
    return {'user:' .. 101, 1e15 .. '', 1e100 .. '', 0.1 .. '', 2^53 .. '', -0.0 .. ''}
    return {tostring(0/0), tostring(-(0/0)), tostring(math.huge - math.huge), tostring(1/0)}
  `,
  errors: scripts`
    return +
    return x
    return os.clock()
    return print
    return _G[1]
    return _G[{}]
    local a; return a.b
    error('boo')
    ¶¶error('a', 0)
    error()
    error(12)
    error(true)
    error({err='MY boo'})
    error({err=1})
    assert(false)
    return coroutine.yield()
    local function f() return 1 + f() end return f()
    local t = setmetatable({}, {}) getmetatable(t).__index = function(t, k) return t[k] end return t.x
    local a, b = pcall(error, {err='x y'}) return {type(b), b}
    local a, b = pcall(error, {1}) return {type(b), b}
    return {pcall(function(...) return ... end, 1, {err='E x'}, 3)}
    return {xpcall(function() error('a') end, function(e) return e .. '!' end)}
    return {coroutine.resume(coroutine.create(function() error('in') end))}
    return loadstring('error("loaded")')()
    return {select(2, loadstring(string.dump(function() end)))}
    local parts, i = {'return ', 4, '2'}, 0 return load(function() i = i + 1 return parts[i] end)()
    return {select(2, loadstring('x x', 'name'))}
  `,
  "read-only tables": scripts`
    x = 1
    redis.call = 1
    string.x = 1
    cjson.encode = nil
    setmetatable(_G, {})
    rawset(_G, 'a', 1)
    table.insert(redis, 1)
    getmetatable('').__index = 1
    getmetatable(_G).__index = 1
    setmetatable({}, {__newindex = math}).x = 1
    KEYS[1] = 'a' return KEYS
    return {rawget(_G, 'missing') == nil, rawget(_G, 'redis') == redis}
  `,
  "the redis library": scripts`
    return redis.call('nosuch')
    return redis.pcall('nosuch')
    return redis.call('get')
    return redis.call()
    return redis.call('get', {})
    return redis.call('multi')
    return redis.call('eval', 'return 1', 0)
    return redis.call('script', 'foo')
    redis.call('set', 'a', 'b') return redis.call('incr', 'a')
    redis.call('set', 'a', 'b') return {pcall(redis.call, 'lpush', 'a', 1)}
    redis.call('set', 'a', 'b') return redis.pcall('incr', 'a').err
    redis.call('mset', 'a', 1e15, 'b', 0.1, 'c', 1e17, 'd', -3) return redis.call('mget', 'a', 'b', 'c', 'd', 'e')
    redis.call('set', 'a\0', ARGV[2]) return {redis.call('get', 'a\0'), redis.call('set', 'b', '').ok}
    return {redis.call('incrby', 'n', '9007199254740993'), redis.call('decrby', 'm', 5)}
    return {type(redis.call('get', 'none')), type(redis.call('lpop', 'none', 2))}
    redis.setresp(3) return {type(redis.call('get', 'none'))}
    redis.setresp(3) redis.call('hset', 'h', 'f', 'v') return redis.call('hgetall', 'h')
    redis.setresp(3) redis.call('sadd', 's', 'm') return redis.call('smembers', 's').set.m
    redis.setresp(3) redis.call('zadd', 'z', 1.5, 'm', '-inf', 'n') return redis.call('zrange', 'z', 0, -1, 'withscores')
    redis.call('select', 1) redis.call('set', 'elsewhere', 1) return redis.call('dbsize')
    return redis.call('publish', 'channel', 'message')
    return coroutine.wrap(function() coroutine.yield(redis.call('echo', 'co')) end)()
    return redis.error_reply('foo')
    return redis.error_reply('-foo bar\r\n')
    return redis.error_reply('')
    return redis.error_reply()
    return {redis.status_reply('fine'), redis.status_reply(1)}
    return {redis.sha1hex(''), redis.sha1hex(12), redis.sha1hex({}), redis.sha1hex(ARGV[2])}
    return redis.sha1hex()
    return redis.setresp(4)
    return redis.setresp()
    return redis.log(redis.LOG_DEBUG, 'a', 1, {})
    return redis.log(1)
    return redis.log('a', 'b')
    return redis.log(9, 'b')
    return redis.set_repl(redis.REPL_ALL)
    return redis.set_repl()
    return redis.set_repl(9)
    return {redis.replicate_commands(), redis.breakpoint(), redis.debug()}
    return redis.acl_check_cmd('get', 'a')
    return redis.acl_check_cmd()
    return redis.acl_check_cmd('foo')
  `,
  shebangs: scripts`
    #!lua¶return redis.call('set', 'a', 1)
    #!lua¶error('x')
    #!lua flags=¶return 1
    #!lua flags=no-writes,allow-stale¶return redis.call('set', 'a', 1)
    #!lua flags=no-writes¶return redis.call('publish', 'a', 1)
    #!lua flags=foo¶return 1
    #!lua name=foo¶return 1
    #!js¶return 1
    #!lua
    #!lua "a¶return 1
  `,
  "the standard libraries": scripts`
    return string.format('%d %d %x %5s %q %%', 2^40, -2^53, 2^40, 'a', 'a\0b')
    return string.format('%020d|%-16d|%+d|% i|%.15d|%5.1f', 2^40, 2^40, 2^40, 2^40, -2^40, -2.25)
    return string.format('%x %#X %#o %u %05d %d', -1, 2^40, 2^40, -1, -42, '1700000000000')
    return string.format('%d %s %g %e', 1e30, 2^40, 2^40, -1 / 3)
    return string.format('%d %d', -1)
    return string.format('%y', -1)
    return {('abc'):sub(1, 2^32 + 1), ('abc'):sub(-2^40), ('abc'):sub(2^32), ('abc'):sub(2, math.huge)}
    return {tonumber('ffffffffff', 16), tonumber(' 0x1F ', 16), tonumber('z', 36), tonumber(11, 2), tonumber('8', 8) or 'no'}
    return {tonumber('007'), tonumber('1e2'), tonumber(' 5 '), tonumber('0x10'), tonumber('') or 'no', tonumber('1a') or 'no'}
    return tonumber('1', 99)
    return tonumber()
    return {('a.b,c'):gsub('%p', '%0%0'), ('key=val'):match('(%w+)=(%w+)')}
    return {('f(a(b))'):find('%b()'), ('THE (q)'):find('%f[%a]%a+', 2)}
    return string.find('a', '[a')
    return string.gsub('a', 'a', function() return {} end)
    local t = {5, 2, 8} table.sort(t, function(a, b) return a > b end) return table.concat(t, ',')
    math.randomseed(5) return {math.random(1000000), math.random(5, 1000000), tostring(math.random())}
    math.randomseed(-77) return math.random(1000000)
    return math.random(0)
    return math.random(1, 2, 3)
    return {unpack({1, 2}, 2, 3)}
    return unpack({}, 1, 1e5)
  `,
  cjson: scripts`
    return cjson.encode({1, 2, {a=1.5}, '/\0\127\200"\n\\', {}, cjson.null, 1e100, 2^53, 1700000000000, 1/3, 0, true})
    return cjson.encode({[1]=1, [20]=2})
    return cjson.encode({[1]=1, [5]=2})
    return cjson.encode({[true]=1})
    return cjson.encode({[1.5]=1})
    return cjson.encode(0/0)
    return cjson.encode(type)
    return cjson.encode()
    local a = {} a[1] = a return cjson.encode(a)
    return cjson.encode(cjson.decode(' [0x10, +1, 01, 1., -1e2, "a\nb", null, true, false, {"k" : []}] '))
    return cjson.decode('"\\u00e9\\ud83d\\ude00\\u0000\\/\\t\255"')
    return tostring(cjson.decode('[nan, inf, -Infinity]')[3])
    return cjson.decode(string.rep('[', 1001))
    local out = {} for i, text in ipairs{'{"a":1,}', '{"a" 1}', '{"a":1 2}', '[1 2]', '[1,]', '1 2', '', 'x', '"abc', '"ab\\x"', '"ab\\ud800"', '"\\udc00"', '-', '1\0', '.5', 'tru', '{1:2}', '"\\U0041"'} do out[i] = select(2, pcall(cjson.decode, text)) end return out
    return cjson.decode({})
    return {cjson.encode_sparse_array()}
    return {cjson.encode_max_depth(), cjson.decode_max_depth(), cjson.encode_number_precision(), cjson.encode_keep_buffer(), cjson.encode_invalid_numbers(), cjson.decode_invalid_numbers()}
    return cjson.encode_number_precision(20)
    return cjson.encode_max_depth(1, 2)
    return cjson.encode_invalid_numbers('x')
    local c = cjson.new() c.encode_invalid_numbers(true) return c.encode({0/0, 1/0, -1/0})
    local c = cjson.new() c.encode_invalid_numbers('null') c.encode_number_precision(3) return c.encode({1/0, 1234, math.pi})
    local c = cjson.new() c.encode_sparse_array(true) return {c.encode({[30]=1}), cjson.encode_sparse_array()}
    local c = cjson.new() c.decode_invalid_numbers(false) return c.decode('0x10')
  `,
  cmsgpack: scripts`
    return cmsgpack.pack()
    return cmsgpack.pack(1.5, 0.1, 1/0, 2^63, -2^63, {}, type, {a=1}, {[2]=1}, true, false, nil)
    local out = {} for _, p in ipairs{5, 7, 8, 15, 16, 31, 32, 53} do for d = -1, 1 do out[#out + 1] = cmsgpack.pack(2^p + d, -2^p + d) end end return out
    local out = {} for _, n in ipairs{15, 16, 31, 32, 255, 256, 65535, 65536} do local t = {} for i = 1, n do t[i] = i end local p = cmsgpack.pack(('x'):rep(n), t) local s, u = cmsgpack.unpack(p) out[#out + 1] = {redis.sha1hex(p), #s, #u} end return out
    local t = {} for i = 1, 20 do t['k' .. i] = -i * 1000 end return cmsgpack.unpack(cmsgpack.pack(t)).k20
    local a = {} a[1] = a return cmsgpack.pack(a)
    return {cmsgpack.unpack(cmsgpack.pack(-2^40, 2^40, -200, 'a\0b', {1, {2}}, true))}
    return tostring(cmsgpack.unpack('\207\255\255\255\255\255\255\255\255'))
    return cmsgpack.unpack('\145')
    return cmsgpack.unpack('\193')
    return cmsgpack.unpack('\196\1a')
    return cmsgpack.unpack('\129\192\1')
    return {{cmsgpack.unpack_one('\1\2\3', 1)}, {cmsgpack.unpack_limit('\1\2\3', 2, 1)}, {cmsgpack.unpack_limit('\1\2\3', 0, 1)}}
    return cmsgpack.unpack_one('\1\2\3', 5)
    return cmsgpack.unpack_one('\1\2\3', -1)
  `,
  "struct and bit": scripts`
    return struct.pack('>bBhHiIlLTfdi3sc2c0x', -1, 1, -2, 2, -3, 3, -4, 4, 5, 1.5, 1.5, 7, 'ab', 'cde', 'fg')
    return {struct.pack('!bi!2bd <h', 1, 2, 3, 4, 5), struct.pack('i16', -2), struct.pack('d', 0/0), struct.size('!bdh')}
    return {struct.unpack('>bBhi3<lLdf', struct.pack('>bBhi3<lLdf', -1, 255, -2, -3, -2^40, 2^50, 4, 5))}
    return {struct.unpack('bc0sxb', '\2abc\0\0\7')}
    return {struct.unpack('H', 'abc', 2)}
    return struct.pack('z')
    return struct.pack('i33', 1)
    return struct.pack('!3')
    return struct.pack('c5', 'a')
    return struct.pack('i')
    return struct.unpack('i', 'a')
    return struct.unpack('s', 'a')
    return struct.unpack('c0', 'a')
    return struct.unpack('b', 'a', 0)
    return struct.unpack('b', 'a', 5)
    return struct.size('s')
    return struct.size('c0')
    return struct.size('c99999999999')
    return {bit.tohex(255), bit.tohex(-1, -2), bit.tohex(1, 20), bit.tobit(2^40 + 1.5), bit.tobit(2.5), bit.band('3', 1)}
    return {bit.lshift(1, 33), bit.rshift(-1, 0), bit.rshift(-1, 4), bit.arshift(-16, 2), bit.rol(-2, 1), bit.ror(1, 1), bit.rol(5, 0)}
    return {bit.bswap(0x12345678), bit.bnot(0), bit.bor(1, 2, 4), bit.bxor(7, 2), bit.tobit(2^31)}
    return bit.band()
    return bit.band(1, {})
  `,
};

const library = (code: string, name = "lib"): string => `#!lua name=${name}\n${code}`;

const REGISTRATIONS = scripts`
  1
  1, 2
  {}, 2
  1, 2, 3
  'a-b', function() end
  {}
  {1}
  {function_name='a'}
  {function_name={}}
  {function_name='a', callback=1}
  {function_name='a', callback=function() end, description={}}
  {function_name='a', callback=function() end, flags=1}
  {function_name='a', callback=function() end, flags={'x'}}
  'a', function() end) redis.register_function('a', function() end
`;

const BAD_LIBRARIES = [
  ...["return 1", "#!lua name=l", "#!lua\nx", "#!js name=a\nx", "#!LUA name=a\nreturn 1"],
  ...["#!lua name=a name=b\nx", "#!lua foo=a\nx", "#!lua name=a-b\nx", '#!lua "name\nx'],
  ...["+", "error('x')", "x = 1", "redis.call('ping')", "redis.x = 1", "local m = math"].map(
    (code) => library(code),
  ),
  ...REGISTRATIONS.map((args) => library(`redis.register_function(${args})`)),
];

const READER = library(
  `redis.register_function{function_name='Reader', description='reads', flags={'allow-stale', 'no-writes'},
     callback=function(keys, args) return redis.call(unpack(args)) end}`,
  "readers",
);
const RUNNER = library(`local early = redis
  redis.register_function('run', function(keys, args) return loadstring(args[1], '=code')(early, keys) end)
  redis.register_function('fail', function() error('boo') end)`);
const SHA = "e0e1f9fabfc9d4800c877a703b823ac0578ff8db";

const words = (lines: string): string[][] => lines.split(";").map((line) => line.trim().split(" "));

/** Sequences of commands, each of which starts with no script, library or key. */
export const SESSIONS: Readonly<Record<string, readonly (readonly string[])[]>> = {
  "the script cache": [
    ...words(`evalsha ${SHA} 0; evalsha short x; evalsha ${SHA} x; script exists ${SHA}`),
    ["script", "load", "return 1"],
    ["script", "load", "return +"],
    ...words(`evalsha ${SHA.toUpperCase()} 0; evalsha_ro ${SHA} 0; script exists ${SHA} other`),
    ...words(`script flush foo; script flush async; evalsha ${SHA} 0`),
    ["eval", "return 1", "0"],
    ...words(`evalsha ${SHA} 0; script flush`),
    ["eval_ro", "return 1", "0"],
    ...words(`evalsha_ro ${SHA} 0; script flush; evalsha_ro ${SHA} 0`),
    ...words("eval a x; eval a -1; eval a 2; script kill"),
  ],
  "read-only forms": [
    ["eval_ro", "return redis.call('set', 'a', 1)", "0"],
    ["eval_ro", "return redis.call('get', 'a')", "0"],
    ["eval_ro", "#!lua\nreturn 1", "0"],
    ["eval_ro", "#!lua flags=no-writes\nreturn 1", "0"],
  ],
  "a script's SELECT, and scripts in a transaction": [
    ["eval", "redis.call('select', 3) redis.call('set', 'a', 3) error('stop')", "0"],
    ...words("get a; multi; set a 1"),
    ["eval", "redis.call('select', 3) return redis.call('incr', 'a')", "0"],
    ["eval", "return redis.call('lpop', 'a')", "0"],
    ...words("incr a; exec"),
  ],
  "libraries that do not load": BAD_LIBRARIES.map((code) => ["function", "load", code]),
  functions: [
    ["function", "load", READER],
    ["function", "load", READER],
    ["function", "load", "replace", READER],
    ["function", "load", library("redis.register_function('READER', function() end)")],
    ...words(
      "function list withcode; function list libraryname READ*; function list libraryname x",
    ),
    ["function", "load", RUNNER],
    ...words(
      "fcall reader 0 echo a; fcall_ro Reader 0 get a; fcall reader 0 set a 1; fcall_ro run 0",
    ),
    ["fcall", "run", "2", "a", "b", "return select(2, ...)"],
    ["fcall", "run", "0", "return KEYS"],
    ["fcall", "run", "0", "(...).register_function('late', function() end)"],
    ...words("fcall FAIL 0; fcall none x; fcall run x; fcall run -1; fcall run 2; function stats"),
    ...words("function list libraryname; function list foo; function kill; function load foo bar"),
    ...words("function delete none; function delete lib; fcall run 0; function flush foo"),
    ...words(
      "function flush a b; function restore x; function restore x foo; function restore x flush a",
    ),
    ...words("function flush sync; function list; function dump"),
  ],
};
