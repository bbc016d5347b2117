package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.SparkConf;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.status.api.v1.ExecutorSummary;
import scala.Tuple2;

/** The Spark application. It serves the Node driver through three named pipes; see ../../channel.ts. */
public final class Driver {
  private static final long STOP_MILLISECONDS = 10000;

  private final File jar;
  /** What spark-submit has gathered from its flags and from spark-defaults.conf. */
  private final SparkConf conf = new SparkConf();
  private final Map<String, Stages> jobs = new ConcurrentHashMap<String, Stages>();
  private volatile JavaSparkContext spark;
  private volatile HadoopFiles files;
  private volatile Catalog catalog;
  private boolean isClient;

  Driver(File jar) {
    this.jar = jar;
  }

  /** The pipes are made beside the jar. It ends the JVM when the Node driver has ended, however that did. */
  public static void serve(File jar) throws IOException, InterruptedException {
    Driver driver = new Driver(jar);
    driver.makePipes();
    driver.isClient = true;
    System.out.println("basketflow-bridge-ready");
    driver.answerRequests();
  }

  void makePipes() throws IOException, InterruptedException {
    ProcessBuilder mkfifo = new ProcessBuilder("mkfifo", "-m", "600", "requests", "answers", "replies");
    if (mkfifo.directory(jar.getParentFile()).inheritIO().start().waitFor() != 0) throw new IOException("mkfifo failed");
  }

  /** Until the Node driver closes its end. */
  void answerRequests() throws IOException {
    File folder = jar.getParentFile();
    InputStream requests = new FileInputStream(new File(folder, "requests"));
    OutputStream answers = new FileOutputStream(new File(folder, "answers"));
    PrintStream replies = new PrintStream(new FileOutputStream(new File(folder, "replies")), true, "UTF-8");
    try {
      Messages messages = new Messages(requests, answers);
      for (JsonNode request = messages.next(); request != null; request = messages.next()) {
        if (request.has("id")) replyLater(request, replies);
        else messages.answer(resultOf(request));
      }
    } finally {
      if (isClient) stop();
      answers.close();
    }
  }

  private void replyLater(final JsonNode request, final PrintStream replies) {
    new Thread() {
      @Override
      public void run() {
        replies.println(Messages.outcome(resultOf(request)).put("id", request.get("id").asInt()).toString());
      }
    }.start();
  }

  /** The Node driver puts every failure in words. */
  Object resultOf(JsonNode request) {
    try {
      return call(request.get("method").asText(), Messages.listOf(request.get("args")));
    } catch (Throwable failure) {
      return failure;
    }
  }

  private Object call(String method, JsonNode[] args) throws IOException {
    if (method.equals("settings")) return settings();
    if (method.equals("executors")) return coresOfExecutors();
    if (method.equals("files")) return files.call(args);
    if (method.equals("catalog")) return catalog.call(args);
    if (method.equals("start")) start(args[0]);
    else if (method.equals("ship")) spark.addFile(args[0].asText());
    else if (method.equals("open")) jobs.put(args[0].asText(), new Stages(spark, files, catalog, args));
    else if (method.equals("close")) close(args[0].asText());
    else return ((Stages) jobs.get(args[0].asText())).call(method, args[1]);
    return null;
  }

  private Map<String, String> settings() {
    Map<String, String> settings = new HashMap<String, String>();
    for (Tuple2<String, String> setting : conf.getAll()) settings.put((String) setting._1(), (String) setting._2());
    return settings;
  }

  /** Each of these settings gives way to the user's. */
  synchronized void start(JsonNode defaults) {
    if (spark != null) return;
    for (JsonNode setting : Messages.listOf(defaults)) {
      conf.setIfMissing(setting.get("key").asText(), setting.get("value").asText());
    }
    spark = new JavaSparkContext(conf);
    if (!spark.isLocal()) spark.addJar(jar.getPath());
    files = new HadoopFiles(spark.hadoopConfiguration());
    catalog = new Catalog(spark);
  }

  private List<Integer> coresOfExecutors() {
    List<Integer> cores = new ArrayList<Integer>();
    scala.collection.Iterator<?> all = spark.sc().statusStore().executorList(true).iterator();
    while (all.hasNext()) {
      int own = ((ExecutorSummary) all.next()).totalCores();
      if (own > 0) cores.add(own);
    }
    return cores;
  }

  private void close(String job) {
    spark.cancelJobGroup(job);
    Stages stages = (Stages) jobs.remove(job);
    if (stages != null) stages.close();
  }

  private void stop() {
    Thread stopping = new Thread() {
      @Override
      public void run() {
        stopSpark();
        System.exit(0);
      }
    };
    stopping.start();
    try {
      stopping.join(STOP_MILLISECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    Runtime.getRuntime().halt(1);
  }

  void stopSpark() {
    WorkerPool.closeAll();
    if (spark != null) spark.stop();
  }
}
