import java.io.File;
import java.io.FileOutputStream;
import java.io.OutputStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/** Starts HDFS and YARN on loopback, writes their settings to FOLDER/conf, and runs until it is killed. */
public final class MiniClusters {
  private MiniClusters() {}

  public static void main(String[] args) throws Exception {
    Configuration conf = new YarnConfiguration();
    conf.set("dfs.blocksize", "1m");
    MiniDFSCluster hdfs = new MiniDFSCluster.Builder(conf, new File(args[0], "hdfs")).numDataNodes(2).build();
    hdfs.waitActive();

    System.setProperty("test.build.data", args[0]);
    conf.set("yarn.minicluster.yarn.nodemanager.resource.memory-mb", "8192");
    conf.set("yarn.scheduler.minimum-allocation-mb", "128");
    conf.set("yarn.scheduler.capacity.root.queues", "default");
    conf.set("yarn.scheduler.capacity.root.default.capacity", "100");
    conf.set("yarn.scheduler.capacity.maximum-am-resource-percent", "0.5");
    conf.set("yarn.nodemanager.disk-health-checker.enable", "false");
    // A container that outgrows its memory is killed, as on a real cluster.
    conf.set("yarn.minicluster.control-resource-monitoring", "true");
    conf.set("yarn.nodemanager.pmem-check-enabled", "true");
    conf.set("yarn.nodemanager.vmem-check-enabled", "false");
    conf.set("yarn.resourcemanager.bind-host", "127.0.0.1");
    conf.set("yarn.nodemanager.bind-host", "127.0.0.1");
    MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);
    yarn.init(conf);
    yarn.start();
    yarn.waitForNodeManagersToConnect(60000);

    File folder = new File(args[0], "conf");
    folder.mkdirs();
    // Only the mini-cluster has the class that this names.
    yarn.getConfig().unset("net.topology.node.switch.mapping.impl");
    try (OutputStream out = new FileOutputStream(new File(folder, "yarn-site.xml"))) {
      yarn.getConfig().writeXml(out);
    }
    int web = hdfs.getNameNode().getHttpAddress().getPort();
    String manager = yarn.getConfig().get(YarnConfiguration.RM_WEBAPP_ADDRESS);
    System.out.println("ready at " + hdfs.getURI() + " http://127.0.0.1:" + web + " http://" + manager);
    Thread.currentThread().join();
  }
}
