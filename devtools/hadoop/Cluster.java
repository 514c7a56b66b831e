import java.io.Reader;
import java.io.Writer;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.hdfs.HdfsConfiguration;
import org.apache.hadoop.hdfs.server.datanode.DataNode;
import org.apache.hadoop.hdfs.server.namenode.NameNode;
import org.apache.hadoop.mapred.JobConf;
import org.apache.hadoop.mapreduce.v2.hs.JobHistoryServer;
import org.apache.hadoop.metrics2.lib.DefaultMetricsSystem;
import org.apache.hadoop.service.Service;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.nodemanager.NodeManager;
import org.apache.hadoop.yarn.server.resourcemanager.ResourceManager;

/**
 * The daemons of the test cluster: each NodeManager in a JVM of its own, so that it can be stopped,
 * and HDFS, the ResourceManager and the job history server together in another.
 *
 * <p>They are started directly because MiniMRYarnCluster turns off memory limits and
 * scatters task logs over folders where mrjob does not look. Sharing a JVM costs the
 * ResourceManager its web pages: the URL that jobs print for tracking answers 404.
 */
public final class Cluster {
    private static final int DATA_NODES = 3;

    /** The arguments are the path of cluster.properties, and "master" or the name of a node. */
    public static void main(String[] args) {
        try {
            if (args[1].equals("master")) {
                Path settings = Path.of(args[0]);
                writeConfiguration(settings);
                startHdfs(settings.resolveSibling("data"));
                start(new ResourceManager(), new JobConf());
                start(new JobHistoryServer(), new JobConf());
            } else {
                JobConf conf = new JobConf();
                conf.set("hadoop.tmp.dir", "/tmp/" + args[1]); // Each node has its own /tmp.
                start(new NodeManager(), conf);
            }
            System.out.println(args[1] + " is ready");
        } catch (Throwable e) {
            e.printStackTrace();
            Runtime.getRuntime().halt(1); // The daemons already up would keep the JVM alive.
        }
    }

    private static void writeConfiguration(Path settings) throws Exception {
        Properties properties = new Properties();
        try (Reader in = Files.newBufferedReader(settings)) {
            properties.load(in);
        }
        Configuration conf = new Configuration(false);
        List<ServerSocket> reserved = new ArrayList<>(); // Held open so that the ports differ.
        for (String key : properties.stringPropertyNames()) {
            String value = properties.getProperty(key).replace("@HOME@", settings.getParent().toString());
            if (value.contains("@PORT@")) {
                ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                reserved.add(socket);
                value = value.replace("@PORT@", Integer.toString(socket.getLocalPort()));
            }
            conf.set(key, value);
        }
        for (ServerSocket socket : reserved) {
            socket.close();
        }
        // Each component's defaults override the site files read before them, so
        // every site file gets all the settings.
        for (String name : List.of("core", "hdfs", "yarn", "mapred")) {
            try (Writer out = Files.newBufferedWriter(settings.resolveSibling("etc/cluster/" + name + "-site.xml"))) {
                conf.writeXml(out);
            }
        }
    }

    private static void startHdfs(Path data) throws Exception {
        DefaultMetricsSystem.setMiniClusterMode(true); // Lets the daemons share a JVM.

        NameNode.format(new HdfsConfiguration());
        NameNode nameNode = new NameNode(new HdfsConfiguration());
        for (int number = 1; number <= DATA_NODES; number++) {
            Configuration conf = new HdfsConfiguration();
            conf.set("dfs.datanode.data.dir", data.resolve("datanode-" + number).toUri().toString());
            DataNode dataNode = DataNode.createDataNode(new String[0], conf);
            while (!dataNode.isDatanodeFullyStarted() || nameNode.isInSafeMode()) {
                Thread.sleep(50);
            }
        }
        // Anyone may make a folder in these. Only its owner may then write to it.
        FileSystem fs = FileSystem.get(new HdfsConfiguration());
        String staging = "/tmp/hadoop-yarn/staging";
        for (String name : List.of("/", "/user", "/tmp", staging, staging + "/history")) {
            org.apache.hadoop.fs.Path folder = new org.apache.hadoop.fs.Path(name);
            fs.mkdirs(folder);
            fs.setPermission(folder, new FsPermission((short) 01777));
        }
    }

    private static void start(Service service, Configuration conf) {
        service.init(new YarnConfiguration(conf));
        service.start();
    }
}
