package basketflow;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructField;

/** Spark's SQL, on the user's Hive metastore, as `Catalog` of operators/io/storage.ts. The Node driver writes all the SQL. */
final class Catalog {
  private final JavaSparkContext spark;
  private final Map<String, JavaRDD<Object>> scans = new ConcurrentHashMap<String, JavaRDD<Object>>();
  private SparkSession session;

  Catalog(JavaSparkContext spark) {
    this.spark = spark;
  }

  /** Takes the name of a method, a statement, and for `scan` the most partitions, or 0. */
  synchronized Object call(JsonNode[] args) {
    if (session == null) session = SparkSession.builder().enableHiveSupport().getOrCreate();
    Dataset<Row> rows = session.sql(args[1].asText());
    return args[0].asText().equals("scan") ? scan(rows, args[2].asInt()) : collect(rows);
  }

  /** Spark's internal rows, whose cells are all text. */
  JavaRDD<Object> scanOf(String name) {
    return (JavaRDD<Object>) scans.get(name);
  }

  private ObjectNode scan(Dataset<Row> rows, int most) {
    JavaRDD scan = rows.queryExecution().toRdd().toJavaRDD();
    List<Object> none = new ArrayList<Object>(Collections.emptyList());
    if (scan.getNumPartitions() == 0) scan = spark.parallelize(none, 1);
    else if (most > 0 && most < scan.getNumPartitions()) scan = scan.coalesce(most);
    String name = "scan-" + scans.size();
    scans.put(name, scan);
    return Messages.JSON.createObjectNode().put("name", name).put("partitions", scan.getNumPartitions());
  }

  private static ObjectNode collect(Dataset<Row> result) {
    ObjectNode table = Messages.JSON.createObjectNode();
    ArrayNode columns = table.putArray("columns");
    for (StructField field : result.schema().fields()) {
      columns.addObject().put("name", field.name()).put("type", field.dataType().catalogString());
    }
    ArrayNode rows = table.putArray("rows");
    for (Object each : result.collectAsList()) {
      Row row = (Row) each;
      ArrayNode cells = rows.addArray();
      for (int at = 0; at < row.length(); at++) cells.add(row.isNullAt(at) ? (String) null : row.get(at).toString());
    }
    return table;
  }
}
