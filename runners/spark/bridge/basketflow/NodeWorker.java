package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.hadoop.fs.FileUtil;
import org.apache.spark.SparkConf;
import org.apache.spark.TaskContext;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.SerializableConfiguration;
import org.apache.spark.util.Utils;

/** A Node process on an executor, with its folder. It runs one job's tasks in turn; see ../../executor.ts. */
final class NodeWorker {
  /** The pipes become descriptors 3 and 4, so that what a user's function prints goes to the executor's log. */
  private static final String LAUNCH = "exec \"$@\" 3>&1 4<&0 1>&2 </dev/null";
  /** The shell's statuses for a program that it cannot run, or cannot find. */
  private static final int CANNOT_RUN = 126;
  private static final int NOT_FOUND = 127;

  final String job;
  /** For the input and output of the task at hand. */
  final File taskFolder;
  /** The runs of each broadcast that has been written to the folder, by the name of its stage. */
  final ObjectNode broadcasts = Messages.JSON.createObjectNode();
  /** Set while it is not in the pool. */
  TaskContext user;
  long idleSince;

  private final File folder;
  private final Process process;
  private final Messages messages;
  private final HadoopFiles files;
  private boolean hasStarted;

  NodeWorker(JobCode code) throws IOException {
    job = code.id;
    File disk = new File(Utils.getLocalDir(new SparkConf()));
    folder = Files.createTempDirectory(disk.toPath(), "basketflow-").toFile().getAbsoluteFile();
    taskFolder = new File(folder, "task");
    byte[][] bundle = (byte[][]) code.bundle.value();
    Files.write(new File(folder, "job.mjs").toPath(), bundle[0]);
    Files.write(new File(folder, "job.map").toPath(), bundle[1]);
    files = new HadoopFiles(((SerializableConfiguration) code.hadoopConf.value()).value());
    List<String> command = new ArrayList<String>(Arrays.asList(new String[] {"/bin/sh", "-c", LAUNCH, "sh"}));
    command.addAll(code.command);
    command.add(folder + "/job.mjs");
    command.add(folder.getPath());
    process = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    messages = new Messages(process.getInputStream(), process.getOutputStream());
  }

  boolean isAlive() {
    return process.isAlive();
  }

  void land(String name, Broadcast<?> pairs) throws IOException {
    if (broadcasts.has(name)) return;
    broadcasts.set(name, Pieces.land(((List<?>) pairs.value()).iterator(), folder + "/" + name));
  }

  /** Gives the process a task, and returns its result. */
  JsonNode run(JsonNode task) throws IOException, InterruptedException {
    if (!hasStarted) serveUntilIdle();
    hasStarted = true;
    messages.answer(task);
    try {
      return serveUntilIdle();
    } finally {
      files.close();
    }
  }

  private JsonNode serveUntilIdle() throws IOException, InterruptedException {
    for (JsonNode request = messages.next(); request != null; request = messages.next()) {
      JsonNode[] args = Messages.listOf(request.get("args"));
      if (request.get("method").asText().equals("next")) return args[0];
      Object answer;
      try {
        answer = files.call(args);
      } catch (IOException failure) {
        answer = failure;
      } catch (RuntimeException failure) {
        answer = failure;
      }
      messages.answer(answer);
    }
    int status = process.waitFor();
    boolean isMissing = !hasStarted && (status == CANNOT_RUN || status == NOT_FOUND);
    throw new IOException(isMissing ? "basketflow-no-node" : "Node ended with status " + status);
  }

  void close() {
    process.destroyForcibly().onExit().join();
    FileUtil.fullyDelete(folder);
  }
}
