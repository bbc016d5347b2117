package basketflow;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Timer;
import java.util.TimerTask;
import org.apache.spark.TaskContext;

/**
 * An executor's Node processes. One that has ended its task well waits for the job's next, with its code compiled and
 * its broadcasts built. There are never more of them than tasks that ran at once, so they stay within the overhead.
 */
final class WorkerPool extends TimerTask {
  private static final long IDLE_MILLISECONDS = 5000;
  private static final long SWEEP_MILLISECONDS = 100;
  private static final List<NodeWorker> WORKERS = new ArrayList<NodeWorker>();

  static {
    new Timer("basketflow workers", true).schedule(new WorkerPool(), SWEEP_MILLISECONDS, SWEEP_MILLISECONDS);
  }

  static synchronized NodeWorker take(JobCode code, TaskContext user) throws IOException {
    NodeWorker chosen = null;
    NodeWorker spare = null;
    for (NodeWorker worker : all()) {
      if (worker.user != null) continue;
      if (worker.job.equals(code.id) && worker.isAlive()) chosen = worker;
      else spare = worker;
    }
    if (chosen == null) {
      if (spare != null) close(spare);
      chosen = new NodeWorker(code);
      WORKERS.add(chosen);
    }
    chosen.user = user;
    return chosen;
  }

  static synchronized void giveBack(NodeWorker worker) {
    worker.user = null;
    worker.idleSince = System.currentTimeMillis();
  }

  static synchronized void close(NodeWorker worker) {
    if (WORKERS.remove(worker)) worker.close();
  }

  static synchronized void closeAll() {
    for (NodeWorker worker : all()) close(worker);
  }

  /** A thread that waits on a pipe cannot be interrupted, so a task that Spark has killed is ended from here. */
  @Override
  public void run() {
    synchronized (WorkerPool.class) {
      for (NodeWorker worker : all()) {
        boolean isStale = System.currentTimeMillis() - worker.idleSince > IDLE_MILLISECONDS;
        if (worker.user == null ? isStale : worker.user.isInterrupted()) close(worker);
      }
    }
  }

  private static NodeWorker[] all() {
    return (NodeWorker[]) WORKERS.toArray(new NodeWorker[0]);
  }
}
