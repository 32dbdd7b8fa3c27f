/** The failures from one address that cost nothing, so a mistyped password is answered at once. */
const FREE_FAILURES = 5;
const FIRST_DELAY_MS = 50;
const LONGEST_DELAY_MS = 2000;
const FORGET_AFTER_MS = 60_000;
const MOST_ADDRESSES = 10_000;

/**
 * Slows repeated failed logins from one address.
 *
 * Once an address has failed often, each of its attempts waits before it is even checked. A guesser
 * therefore learns nothing from hanging up on a slow answer.
 */
export class LoginThrottle {
  private readonly failures = new Map<string, { count: number; lastMs: number }>();

  /** How long this client's next attempt has to wait. */
  delayMs(clientAddress: string): number {
    const excess = this.recentFailures(hostOf(clientAddress)) - FREE_FAILURES;
    return excess < 0 ? 0 : Math.min(FIRST_DELAY_MS * 2 ** excess, LONGEST_DELAY_MS);
  }

  failed(clientAddress: string): void {
    const host = hostOf(clientAddress);
    const count = this.recentFailures(host) + 1;
    this.failures.delete(host);
    this.failures.set(host, { count, lastMs: performance.now() });
    const [oldest] = this.failures.keys();
    if (this.failures.size > MOST_ADDRESSES) this.failures.delete(oldest);
  }

  private recentFailures(host: string): number {
    const known = this.failures.get(host);
    return known && performance.now() - known.lastMs < FORGET_AFTER_MS ? known.count : 0;
  }
}

function hostOf(address: string): string {
  return address.slice(0, address.lastIndexOf(":"));
}
