/** Work that runs in slices, one at a time, with the event loop free in between. */
export class Chore {
  private running = false;
  private stopped = false;

  /** `slice` tells whether there is more to do at once. It must not reject. */
  constructor(private readonly slice: () => Promise<boolean>) {}

  /** Starts the work, unless it is under way. */
  wake(): void {
    if (this.running) return;
    this.running = true;
    setImmediate(this.run);
  }

  stop(): void {
    this.stopped = true;
  }

  private readonly run = (): void => {
    if (this.stopped) return;
    void this.slice().then((more) => {
      this.running = false;
      if (more) this.wake();
    });
  };
}
