import { detachedHost, Engine, type EngineHost } from "#engine";

const HOST: EngineHost = {
  ...detachedHost,
  commandCrashed(_, error) {
    throw error;
  },
};

/** Building engines would take a fifth of a run's time, so later runs get those of earlier ones. */
export class EnginePool {
  private readonly idle: Engine[] = [];

  take(): Engine {
    return this.idle.pop() ?? new Engine({ host: HOST });
  }

  giveBack(engine: Engine): void {
    engine.reset();
    this.idle.push(engine);
  }
}
