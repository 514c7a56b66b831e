<?xml version="1.0" encoding="UTF-8"?>
<!-- The jars that ./install copies. Maven builds nothing here. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>mr-graph</groupId>
  <artifactId>dev-hadoop</artifactId>
  <version>0</version>
  <packaging>pom</packaging>

  <properties>
    <!-- hadoop-streaming 3.5.0 is not available, so everything stays on 3.4. -->
    <hadoop.version>3.4.2</hadoop.version>
  </properties>

  <dependencies>
    <!-- Depends on all of HDFS, YARN and MapReduce, clients and daemons. -->
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-minicluster</artifactId>
      <version>${hadoop.version}</version>
    </dependency>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-streaming</artifactId>
      <version>${hadoop.version}</version>
    </dependency>
    <!-- For LoopbackAgent.java. -->
    <dependency>
      <groupId>org.javassist</groupId>
      <artifactId>javassist</artifactId>
      <version>3.30.2-GA</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.6.1</version>
      </plugin>
    </plugins>
  </build>
</project>
