package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.api.java.function.Function2;
import org.apache.spark.broadcast.Broadcast;
import org.apache.spark.util.CollectionAccumulator;
import org.apache.spark.util.SerializableConfiguration;
import scala.Tuple2;
import scala.collection.JavaConverters;
import scala.reflect.ClassTag$;

/** One job's stages as RDDs. ../../protocol.ts describes the requests. */
final class Stages {
  private final JavaSparkContext spark;
  private final HadoopFiles files;
  private final Catalog catalog;
  private final JobCode code;
  private final Map<String, StoredStage> stored = new ConcurrentHashMap<String, StoredStage>();
  private final List<Broadcast<Object>> broadcasts = new CopyOnWriteArrayList<Broadcast<Object>>();
  private volatile CollectionAccumulator<String> reports;

  /** Takes the job's id, the command that starts Node, and the path of the bundle without its endings. */
  Stages(JavaSparkContext spark, HadoopFiles files, Catalog catalog, JsonNode[] args) throws IOException {
    this.spark = spark;
    this.files = files;
    this.catalog = catalog;
    List<String> command = new ArrayList<String>();
    for (JsonNode word : Messages.listOf(args[1])) command.add(word.asText());
    String bundle = args[2].asText();
    byte[] source = Files.readAllBytes(new File(bundle + ".mjs").toPath());
    byte[][] bytes = {source, Files.readAllBytes(new File(bundle + ".map").toPath())};
    Broadcast<Object> conf = broadcast(new SerializableConfiguration(spark.hadoopConfiguration()));
    code = new JobCode(args[0].asText(), command, broadcast(bytes), conf);
  }

  Object call(String method, JsonNode request) throws IOException {
    if (method.equals("progress")) return Integer.valueOf(reports == null ? 0 : reports.value().size());
    spark.setJobGroup(code.id, request.has("title") ? request.get("title").asText() : method, true);
    if (method.equals("run")) return run(request);
    StoredStage stage = stageOf(request.get("name"));
    if (method.equals("fetch")) {
      Iterator<Object> pairs = stage.fetch(request.get("first").asInt(), request.get("end").asInt());
      return Pieces.land(pairs, request.get("prefix").asText());
    }
    TextOutput.write(stage, request, spark.hadoopConfiguration());
    return null;
  }

  void close() {
    for (Object stage : stored.values()) ((StoredStage) stage).pairs.unpersist(false);
    for (Object broadcast : broadcasts) ((Broadcast<?>) broadcast).destroy(false);
  }

  /** Runs a stage to its end, since the next is planned from its output. Returns each task's report. */
  private JsonNode[] run(JsonNode request) throws IOException {
    JsonNode[] tasks = Messages.listOf(request.get("tasks"));
    String[] texts = new String[tasks.length];
    for (int task = 0; task < texts.length; task++) texts[task] = tasks[task].toString();
    Broadcast<Object> specs = broadcast(texts);
    Map<String, Broadcast<Object>> shared = new HashMap<String, Broadcast<Object>>();
    for (JsonNode name : Messages.listOf(request.get("broadcasts"))) {
      shared.put(name.asText(), broadcastOf(stageOf(name)));
    }
    CollectionAccumulator<String> own = spark.sc().collectionAccumulator();
    reports = own;

    JavaRDD<Object> output = null;
    for (int first = 0, end = 1; first < texts.length; first = end++) {
      while (end < texts.length && follows(tasks[end], tasks[end - 1])) end++;
      Function2 body = new StageTasks(code, specs, first, shared, own);
      JavaRDD<Object> series = inputOf(tasks, first, end).mapPartitionsWithIndex(body, false);
      output = output == null ? series : output.union(series);
    }
    StoredStage stage = new StoredStage(output, request.get("into").asInt(), own);
    stored.put(request.get("name").asText(), stage);

    // A task that Spark has run twice has reported twice, and counts once.
    JsonNode[] results = new JsonNode[texts.length];
    for (Object text : own.value()) {
      JsonNode result = Messages.JSON.readTree((String) text);
      results[result.get("task").asInt()] = result;
      stage.sizes[result.get("task").asInt()] = result.get("size").asLong();
    }
    return results;
  }

  /** Whether two tasks read neighbouring partitions of one RDD. */
  private static boolean follows(JsonNode task, JsonNode last) {
    JsonNode place = task.has("scan") ? task.get("scan") : task.get("stored");
    return place != null ? place.get("partition").asInt() > 0 : !last.has("stored") && !last.has("scan");
  }

  /** Tasks that read files get empty partitions, which prefer the machines that hold their bytes. */
  private JavaRDD<Object> inputOf(JsonNode[] tasks, int first, int end) throws IOException {
    if (tasks[first].has("stored")) return stageOf(tasks[first].get("stored").get("name")).pairs;
    if (tasks[first].has("scan")) return catalog.scanOf(tasks[first].get("scan").get("name").asText());
    List<Object> places = new ArrayList<Object>();
    for (int task = first; task < end; task++) {
      JsonNode range = tasks[task].get("range");
      List<?> hosts = range == null ? Collections.emptyList() : (List<?>) files.hostsOf(range);
      places.add(new Tuple2<Object, Object>(Integer.valueOf(task), seqOf(hosts)));
    }
    return spark.sc().makeRDD(seqOf(places), ClassTag$.MODULE$.Object()).toJavaRDD();
  }

  /** Scala 2.12 has no other converter. */
  @SuppressWarnings("deprecation")
  private static scala.collection.immutable.List seqOf(List<?> values) {
    return JavaConverters.asScalaBuffer(values).toList();
  }

  private StoredStage stageOf(JsonNode name) {
    return (StoredStage) stored.get(name.asText());
  }

  private Broadcast<Object> broadcastOf(StoredStage stage) {
    if (stage.broadcast == null) {
      List<Object> pairs = new ArrayList<Object>();
      for (Iterator<Object> all = stage.fetch(0, stage.sizes.length); all.hasNext();) pairs.add(all.next());
      stage.broadcast = broadcast(pairs);
    }
    return stage.broadcast;
  }

  private Broadcast<Object> broadcast(Object value) {
    Broadcast<Object> made = spark.broadcast(value);
    broadcasts.add(made);
    return made;
  }
}
