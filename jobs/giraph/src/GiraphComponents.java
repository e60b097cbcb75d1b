import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import org.apache.giraph.conf.GiraphConfiguration;
import org.apache.giraph.conf.GiraphConstants;
import org.apache.giraph.io.formats.FileOutputFormatUtil;
import org.apache.giraph.io.formats.GiraphFileInputFormat;
import org.apache.giraph.job.GiraphJob;
import org.apache.giraph.zk.InProcessZooKeeperRunner.ZooKeeperServerRunner;
import org.apache.giraph.zk.ZookeeperConfig;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.fs.FileUtil;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;
import org.apache.log4j.BasicConfigurator;
import org.apache.log4j.Level;
import org.apache.log4j.Logger;

/** Weak components of a `tallgraph export --format giraph` folder, as JSON Lines that `tallgraph load` reads. */
public final class GiraphComponents extends Configured implements Tool {
  public static void main(String[] args) throws Exception {
    // Without an appender, a job that fails would not say why.
    if (!Logger.getRootLogger().getAllAppenders().hasMoreElements()) {
      BasicConfigurator.configure();
      Logger.getRootLogger().setLevel(Level.WARN);
    }
    System.exit(ToolRunner.run(new GiraphComponents(), args));
  }

  @Override
  public int run(String[] args) throws Exception {
    if (args.length != 2) {
      System.err.println("Usage: GiraphComponents [-D option=value]... <export folder> <new result folder>");
      return 2;
    }
    GiraphConfiguration conf = new GiraphConfiguration(getConf());
    conf.setComputationClass(SmallestIdComputation.class);
    conf.setVertexInputFormatClass(ComponentFormats.Input.class);
    conf.setVertexOutputFormatClass(ComponentFormats.Output.class);
    GiraphFileInputFormat.addVertexInputPath(conf, new Path(args[0], "adjacency"));
    if (!"local".equals(conf.get("mapreduce.framework.name", "local"))) return submit(conf, args[1]);

    java.nio.file.Path scratch = Files.createTempDirectory("tallgraph-giraph");
    ZooKeeperServerRunner zooKeeper = new ZooKeeperServerRunner();
    try {
      configureLocal(conf, zooKeeper, scratch.toString());
      return submit(conf, args[1]);
    } finally {
      zooKeeper.stop();
      FileUtil.fullyDelete(scratch.toFile());
    }
  }

  private static int submit(GiraphConfiguration conf, String results) throws Exception {
    GiraphJob job = new GiraphJob(conf, "tallgraph components");
    job.getInternalJob().setJarByClass(GiraphComponents.class);
    FileOutputFormatUtil.setOutputPath(job.getInternalJob(), new Path(results));
    return job.run(true) ? 0 : 1;
  }

  /** One task in this JVM. The ZooKeeper that Giraph would start itself listens on every interface. */
  private static void configureLocal(GiraphConfiguration conf, ZooKeeperServerRunner zooKeeper, String scratch)
      throws IOException {
    ZookeeperConfig config = new ZookeeperConfig();
    config.setClientPortAddress(new InetSocketAddress("127.0.0.1", 0));
    config.setDataDir(scratch + "/zookeeper");
    config.setMinSessionTimeout(60_000);
    config.setMaxSessionTimeout(600_000);
    GiraphConstants.ZOOKEEPER_LIST.set(conf, "127.0.0.1:" + zooKeeper.start(config));
    GiraphConstants.ZOOKEEPER_MANAGER_DIRECTORY.set(conf, scratch + "/manager");
    GiraphConstants.CHECKPOINT_DIRECTORY.set(conf, scratch + "/checkpoints");
    GiraphConstants.SPLIT_MASTER_WORKER.set(conf, false);
    GiraphConstants.LOCAL_TEST_MODE.set(conf, true);
    conf.setWorkerConfiguration(1, 1, 100);
    conf.set("mapred.job.tracker", "local");
    conf.set("hadoop.tmp.dir", scratch + "/hadoop");
  }
}
