import { flagOf, SETTINGS, type SettingSpec } from "#server/config";
import { code, GENERATED, table } from "./markdown.js";

const INTRODUCTION = `# Configuration

Every option of \`quorate server\` can be set in four ways. A flag beats the environment, which beats
the file.

| Where | Example |
| --- | --- |
| Flag | \`--data-dir /var/lib/quorate\` |
| Environment | \`QUORATE_DATA_DIR=/var/lib/quorate\`; an empty variable counts as unset |
| \`--config\` file, YAML or JSON | \`data-dir: /var/lib/quorate\` |
| [Embedded](embedding.md) | \`Quorate.open({ dataDir: "/var/lib/quorate" })\` |

\`\`\`yaml
bind: 0.0.0.0
advertise: cache1:7379
peers: [cache1:7379, cache2:7379, cache3:7379]
cluster-secret-file: /etc/quorate/cluster-secret
password-file: /etc/quorate/password
maxmemory: 4gb
\`\`\`

A mistake stops the command with exit code 2 and one line that names the flag, the variable or the
line of the file. An embedded node ignores the environment, and has no client port, metrics port or
data directory unless it is given one.

## Values

| Kind | Written as |
| --- | --- |
| Size | \`200mb\`, \`200 MB\`, \`1.5gb\`, \`512Mi\` or a count of bytes. As in Redis, \`1m\` is 1000² and \`1mb\` is 1024² |
| Duration | \`500ms\`, \`10s\`, \`5m\`, \`1h\`, \`30d\`. Only \`timeout\` takes a bare number, as seconds |
| Switch | \`yes\`, \`on\`, \`true\` or the flag alone; \`no\`, \`off\` or \`false\` |
| List | Separated by commas, or a repeated flag, or a list in the file |
| Port | A number. \`0\` picks a free port and \`off\` opens none |
| Path | Absolute, or relative to the working directory |
| Secret | Best in a file: other users of a machine can read a process's flags. White space around it is dropped |

Files may be UTF-8 or UTF-16, with or without a byte-order mark, and with any line ending. Keys may
be in any letter case, with \`-\`, \`_\` or camelCase.

## Rules

- A node that takes clients beyond loopback needs \`--password\` or \`--acl-file\`. It speaks TLS to
  them unless \`--tls off\` is given.
- \`--peers\` needs \`--cluster-secret\`. A replica and a diskless node need \`--peers\`.
- A keeper has no use for a client port, nor a diskless node for \`--data-dir\`. They log a warning,
  so that one file can serve every node.`;

export function configurationPage(): string {
  const groups = [...new Set(SETTINGS.map(({ group }) => group))];
  const sections = groups.map((name) => {
    const rows = SETTINGS.filter(({ group }) => group === name).map(rowOf);
    return `## ${name}\n\n${table(["Option", "Default", "Meaning"], rows)}`;
  });
  return [GENERATED, INTRODUCTION, ...sections].join("\n\n");
}

function rowOf({ name, type, summary, derived, default: fixed = "" }: SettingSpec): string[] {
  return [
    code(`--${flagOf(name)} ${type.placeholder}`),
    derived ?? code(fixed),
    summary.replace(/--[a-z-]+[a-z]/g, code),
  ];
}
