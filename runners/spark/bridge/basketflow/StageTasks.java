package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.io.IOException;
import java.util.Iterator;
import java.util.Map;
import org.apache.hadoop.fs.FileUtil;
import org.apache.spark.SparkFiles;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.function.Function2;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.CollectionAccumulator;
import org.apache.spark.util.TaskCompletionListener;

/** The body of a stage's tasks: puts the input in a worker's folder, has it run, and reads back the output. */
final class StageTasks implements Function2<Object, Object, Object> {
  private static final long serialVersionUID = 1L;

  private final JobCode code;
  /** An array of each task's JSON, and the index in it of this RDD's first partition. */
  private final Broadcast<Object> tasks;
  private final int first;
  private final Map<String, Broadcast<Object>> broadcasts;
  private final CollectionAccumulator<String> reports;

  StageTasks(
      JobCode code,
      Broadcast<Object> tasks,
      int first,
      Map<String, Broadcast<Object>> broadcasts,
      CollectionAccumulator<String> reports) {
    this.code = code;
    this.tasks = tasks;
    this.first = first;
    this.broadcasts = broadcasts;
    this.reports = reports;
  }

  @Override
  public Object call(Object partition, Object records) throws IOException, InterruptedException {
    int index = first + ((Integer) partition).intValue();
    ObjectNode task = (ObjectNode) Messages.JSON.readTree(((String[]) tasks.value())[index]);
    TaskContext context = TaskContext.get();
    Lease lease = new Lease(WorkerPool.take(code, context));
    context.addTaskCompletionListener(lease);
    NodeWorker worker = lease.worker;

    worker.taskFolder.mkdir();
    for (Object name : broadcasts.keySet()) worker.land((String) name, (Broadcast<?>) broadcasts.get(name));
    if (task.has("stored")) task.set("input", Pieces.land((Iterator<?>) records, worker.taskFolder + "/input"));
    if (task.has("scan")) Columns.write((Iterator<?>) records, new File(worker.taskFolder, "rows"));
    task.put("folder", worker.taskFolder.getPath()).put("shippedFolder", SparkFiles.getRootDirectory());
    task.set("broadcasts", worker.broadcasts);
    JsonNode result = worker.run(task);
    if (result.has("error")) throw new IOException("basketflow-error:" + result.get("error").asText());

    lease.isReusable = !result.get("overBudget").asBoolean();
    ObjectNode report = Messages.JSON.createObjectNode().put("task", index).put("retries", context.attemptNumber());
    report.put("report", result.get("report").asText()).put("size", result.get("size").asLong());
    reports.add(report.toString());
    return new Pieces(index, result.get("runs"), lease);
  }

  /** Lets go of a worker when its output has been read, or else when its task has ended. */
  private static final class Lease implements Runnable, TaskCompletionListener {
    final NodeWorker worker;
    boolean isReusable;
    private boolean hasEnded;

    Lease(NodeWorker worker) {
      this.worker = worker;
    }

    @Override
    public void run() {
      if (hasEnded) return;
      hasEnded = true;
      if (isReusable && FileUtil.fullyDelete(worker.taskFolder)) WorkerPool.giveBack(worker);
      else WorkerPool.close(worker);
    }

    @Override
    public void onTaskCompletion(TaskContext context) {
      run();
    }
  }
}
